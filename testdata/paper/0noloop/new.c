void evA(void);

void f(int count)
{
	assume(count > 4);
	while (count <= 4) {
		evA();
		count = count + 1;
	}
}
