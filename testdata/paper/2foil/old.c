void eventA(void);
void eventB(void);

void f(void)
{
	eventA();
	eventA();
	eventB();
}
