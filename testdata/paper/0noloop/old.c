void evA(void);
void assume(int);

void f(int count)
{
	while (count <= 4) {
		evA();
		count = count + 1;
	}
}
