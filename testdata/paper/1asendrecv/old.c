int recv(void);
int check(int);
int constructReply(void);
void sendA(int);
void log_message(int);
void send(int);

void f(int x)
{
	while (x > 0) {
		int b = recv();
		if (b > 0) {
			int auth = check(b);
			if (auth > 0) {
				int n = constructReply();
				sendA(n);
			}
		} else {
			log_message(b);
		}
		x = x - 1;
	}
}
