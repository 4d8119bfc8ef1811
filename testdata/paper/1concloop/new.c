int nondet(void);
void evA(int);

void f(void)
{
	int count = 1;
	while (count <= 4) {
		evA(count);
		count = count + 1;
	}
}
