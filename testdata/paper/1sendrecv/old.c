int recv(void);
void log_message(int);
int constructReply(void);
void send(int);
int check(int);

void f(int x, int l)
{
	while (x > 0) {
		int b = recv();
		if (l > 0)
			log_message(b);
		if (b > 0) {
			int n = constructReply();
			send(n);
			if (l > 0)
				log_message(n);
		}
		x = x - 1;
	}
}
