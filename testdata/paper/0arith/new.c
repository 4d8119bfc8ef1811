void foo(void);
void bar(void);

int x, y;

void f(void)
{
	while (x > 0) {
		if (y > 0)
			foo();
		else
			bar();
	}
}
