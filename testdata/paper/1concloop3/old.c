void evA(void);

void f(int count, int number)
{
	while (count <= 4 && number >= 0) {
		evA();
		count = count + 1;
	}
}
