void print(int, int);

void f(int i, int j)
{
	while (i <= 4 || j <= 3) {
		print(i, j);
		i = i + 1;
		j = j + 1;
	}
}
