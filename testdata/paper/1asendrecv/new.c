int recv(void);
int check(int);
int constructReply(void);
void sendA(int);
void log_message(int);
void send(int);

void f(int x)
{
	int l = 0;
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
