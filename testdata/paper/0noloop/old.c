void evA(void);

void f(int count)
{
	while (count <= 4) {
		evA();
		count = count + 1;
	}
}
