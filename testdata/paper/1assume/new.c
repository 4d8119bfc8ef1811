int nondet(void);
void print(int);

void f(int number)
{
	int count = nondet();
	while (count <= 4) {
		print(count);
		count = count + 1;
	}
}
