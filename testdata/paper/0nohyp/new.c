int nondet(void);
void evB(void);
void evA(void);

void f(int x)
{
	if (x > 0)
		evA();
	else
		evB();
}
