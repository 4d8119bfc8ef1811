void eventB(void);
void eventA(void);

void f(int x)
{
	while (x > 0) {
		x = x - 1;
		eventA();
		eventB();
	}
}
