int nondet(void);
void evB(void);
void evA(void);

void f(int x)
{
	int t = nondet();
	if (t > 0)
		evB();
	else
		evA();
}
