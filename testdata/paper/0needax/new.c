void evA(void);
void evB(void);

void f(int x)
{
	if (x > 0)
		evA();
	else
		evB();
}
