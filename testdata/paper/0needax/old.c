void evA(void);
void evB(void);

void f(int x)
{
	evA();
}
