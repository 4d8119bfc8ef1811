void foo(void);
void bar(void);

void f(int x, int y)
{
	if (y > 0)
		foo();
	else
		bar();
}
