void eventA(void);

void f(int x)
{
	eventA();
}
