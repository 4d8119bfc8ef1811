int array_alloc(int);
int getchar(void);
void array_write(int, int, int);

void f(void)
{
	int buffer = array_alloc(1024);
	int i = 0;
	int brk = 0;
	while (brk < 1) {
		int c = getchar();
		if (c < 0) {
			brk = 1;
		} else if (i >= 1024) {
			brk = 1;
		} else {
			array_write(buffer, i, c);
			i = i + 1;
		}
	}
}
