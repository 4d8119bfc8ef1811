int nondet(void);
void write_headers(void);
int write(int);
void compress(void);
void httpd_ssl_write(void);

void f(int compressed, int out)
{
	if (compressed > 0) {
		compress();
		write_headers();
		httpd_ssl_write();
	} else {
		write_headers();
		httpd_ssl_write();
	}
	int err = write(out);
}
