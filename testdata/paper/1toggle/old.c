int nondet(void);

int t;

void f(int count)
{
	int i = 0;
	while (i < count) {
		int n = nondet();
		if (n <= 0)
			t = 0;
		else
			t = 1;
		i = i + 1;
	}
}
