int nondet(void);
void B(void);
void C(void);
void D(void);
void G(void);
void H(void);

void f(int a, int b, int c, int d)
{
	int i = nondet();
	int j = nondet();
	while (i > 0) {
		if (a > 0)
			B();
		else
			C();
		i = nondet();
	}
	D();
	while (j > 0) {
		if (b > 0)
			G();
		else
			H();
		j = nondet();
	}
}
