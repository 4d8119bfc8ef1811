int nondet(void);
void print(int);

void f(int number)
{
	int count = nondet();
	assume(number >= 0);
	while (count <= 4 && number >= 0) {
		print(count);
		count = count + 1;
	}
}
