void m1(void);
void m2(void);
void m4(void);
void m5(void);
void m11(void);
void m12(void);
void m14(void);
void m15(void);

void f(int N)
{
	if (N > 0) {
		m1();
		m2();
	}
	m4();
	m5();
	if (N < 0) {
		m11();
		m12();
	}
	m14();
	m15();
}
