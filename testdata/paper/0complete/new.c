void evB(void);
void evC(void);
void evA(void);

void f(int n)
{
	evA();
}
