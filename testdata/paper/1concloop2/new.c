int nondet(void);
void print(int);
int scan(int);

void f(void)
{
	int count = 1;
	while (count <= 4) {
		print(count);
		count = count + 1;
	}
}
