void eventA(void);

void f(int x)
{
	if (x > 0 && x < 0)
		eventA();
}
