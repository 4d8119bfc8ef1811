void bar(void);
void foo(void);

void f(void)
{
	foo();
	bar();
}
