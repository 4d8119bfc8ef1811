void foo(void);
void bar(void);

void f(int x, int y)
{
	if (x > 0)
		foo();
	else
		bar();
}
