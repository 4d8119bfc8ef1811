void bar(void);
void foo(void);

void f(int x, int y)
{
	if (x > 0)
		foo();
	else
		bar();
}
