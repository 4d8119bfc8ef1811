void evB(void);
void evC(void);
void evA(void);

void f(int n)
{
	if (n > 0)
		evB();
	else
		evC();
}
