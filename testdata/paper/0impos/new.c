void evB(void);
void evA(void);

void f(void)
{
	evA();
}
