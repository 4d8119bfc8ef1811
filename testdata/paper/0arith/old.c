void foo(void);
void bar(void);

int x, y;

void f(void)
{
	foo();
	while (x > 0) {
		if (y <= 0)
			bar();
		else
			foo();
	}
}
