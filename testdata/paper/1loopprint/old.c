void print(int, int);

void f(int i, int j)
{
	while (i <= 4 || j <= 3) {
		int a = i + j;
		print(i, j);
		i = i + 1;
		j = j + 1;
		if (a > 5)
			print(a, 0);
	}
}
