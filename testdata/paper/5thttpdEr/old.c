void clear_connection(void);
void shutdown(void);
void update_stats(void);

void f(int err, int keepalive)
{
	if (err > 0) {
		clear_connection();
		shutdown();
	} else {
		update_stats();
	}
}
