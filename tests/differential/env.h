/* The outside world. Any of these calls may read and write any memory that it can reach. */
struct conn { int fd; int flags; int len; struct conn *next; };
extern int g, h;
extern volatile int port;
int get(void);
int check(int);
void put(int);
void put2(int, int);
void wide(long long);
void real(double);
void say(const char *);
void fill(int *);
void lock(void);
void unlock(void);
_Noreturn void die(int);
