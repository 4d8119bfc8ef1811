int nondet(void);
int array_alloc(int);
void show(int);
int getchar(void);
void array_write(int, int);
int array_read(int);

void f(int x)
{
	int a = nondet();
	int c = array_alloc(a);
	if (x == 0)
		show(2);
	int b = getchar();
	while (b > 0 && b < a) {
		array_write(c, b);
		b = b - 1;
	}
	int r = array_read(c);
}
