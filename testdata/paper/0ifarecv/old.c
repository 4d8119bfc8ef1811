void init(void);
int recv(void);
void send(void);

void f(void)
{
	init();
	int a = recv();
	send();
}
