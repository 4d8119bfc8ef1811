int nondet(void);
void pingall(void);
void shutdown(void);

void f(void)
{
	int c = nondet();
	int servers = 4;
	int resp = 0;
	int curr_serv = servers;
	int tmp = nondet();
	while (tmp > 0) {
		c = c - 1;
		shutdown();
		curr_serv = curr_serv - 1;
		resp = resp + 1;
		tmp = nondet();
	}
}
