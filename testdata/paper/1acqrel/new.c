int nondet(void);

int A, R;

void f(int n)
{
	A = 0;
	R = 0;
	for (;;)
		continue;
}
