int nondet(void);
void print(int);
int scan(int);

void f(void)
{
	int count = 1;
	int number = nondet();
	print(count);
	number = scan(2);
	while (count <= 4 && number >= 0)
		count = count + 1;
}
