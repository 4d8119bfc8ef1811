void clear_connection(void);
void shutdown(void);
void update_stats(void);

void f(int err, int keepalive)
{
	if (err > 0) {
		if (keepalive <= 0)
			shutdown();
	} else {
		update_stats();
	}
}
