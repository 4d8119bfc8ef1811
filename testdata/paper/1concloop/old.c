int nondet(void);
void evA(int);

void f(void)
{
	int count = 1;
	int number = nondet();
	while (count <= 4 && number >= 0) {
		evA(count);
		count = count + 1;
	}
}
