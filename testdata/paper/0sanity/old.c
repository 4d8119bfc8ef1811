void foo(void);
void bar(void);

void f(void)
{
	foo(), bar();
}
