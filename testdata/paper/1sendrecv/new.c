int recv(void);
void log_message(int);
int constructReply(void);
void send(int);
int check(int);

void f(int x, int l)
{
	while (x > 0) {
		int b = recv();
		if (b > 0) {
			int auth = check(b);
			if (auth > 0) {
				int n = constructReply();
				send(n);
			}
		} else {
			log_message(b);
		}
		x = x - 1;
	}
}
