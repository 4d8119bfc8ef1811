int nondet(void);

int A, R;

void f(int n)
{
	A = 0;
	R = 0;
	while (nondet() > 0) {
		A = 1;
		A = 0;
		while (n > 0)
			n = n - 1;
		R = 1;
		R = 0;
	}
	for (;;)
		continue;
}
