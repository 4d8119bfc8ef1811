void eventA(void);

void f(int i, int j)
{
	while (i <= 4 || j <= 3) {
		eventA();
		i = i + 1;
		j = j + 1;
	}
}
