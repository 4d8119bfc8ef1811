void bar(void);
void foo(void);

void f(int x, int y)
{
	if (y > 0)
		bar();
	else
		foo();
}
