int copyin(int, int);
void fdrop(int, int);
int copyout(int, int, int);
void release(int, int);

void f(int uap_alen, int uap_asa, int len, int sa, int sa_len, int fp, int p)
{
	int err = copyin(uap_alen, len);
	if (err > 0)
		fdrop(fp, p);
	if (len > sa_len)
		len = sa_len;
	err = copyout(sa, uap_asa, len);
	if (err > 0) {
		if (sa > 0) {
			int fv1 = 42;
			release(sa, fv1);
		}
		fdrop(fp, p);
	}
	err = copyout(len, uap_alen, sizeof len);
}
