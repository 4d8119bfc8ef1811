void m1(void);
void m4(void);
void m11(void);
void m14(void);

void f(int N)
{
	m1();
	m4();
	m11();
	m14();
}
