void evC(void);
void evD(void);
void evA(void);
void evB(void);

void f(int x, int y)
{
	if (x > 0)
		evA();
	else
		evB();
}
