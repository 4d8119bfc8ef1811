int nondet(void);
void send(void);
void recv(void);

void f(void)
{
	int a = nondet();
	if (a > 0)
		send();
	recv();
}
