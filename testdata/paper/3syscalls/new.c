int nondet(void);
int array_alloc(int);
void show(int);
int getchar(void);
void array_write(int, int);
int array_read(int);

void f(int x)
{
	int c = array_alloc(1000);
	if (x == 0)
		show(1);
	int b = getchar();
	while (b > 0) {
		array_write(c, b);
		b = b - 1;
	}
	int r = array_read(c);
}
