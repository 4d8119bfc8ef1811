#include <stddef.h>
union overlay { unsigned word; unsigned short low; };
struct mixed { signed char tiny; unsigned char bits : 3; long long big; union overlay both; };
extern struct mixed m;
