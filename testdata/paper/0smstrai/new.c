void m1(void);
void m4(void);
void m11(void);
void m14(void);

void f(int N)
{
	if (N > 0)
		m1();
	m4();
	if (N < 0)
		m11();
	m14();
}
