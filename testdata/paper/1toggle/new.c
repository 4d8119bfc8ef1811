int nondet(void);

int t;

void f(int count)
{
	int i = 0;
	while (i < count) {
		int n = nondet();
		if (n > 0)
			t = 1;
		else
			t = 0;
		i = i + 1;
	}
}
