int nondet(void);
void write_headers(void);
int write(int);
void compress(void);
void httpd_ssl_write(void);

void f(int compressed, int out)
{
	int t = nondet();
	if (t > 0)
		write_headers();
	int err = write(out);
}
