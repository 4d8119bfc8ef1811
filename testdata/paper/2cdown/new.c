void eventA(void);
void eventB(void);

int x;

void f(void)
{
	eventA();
	while (x > 0)
		x = x - 1;
	eventB();
	eventA();
}
