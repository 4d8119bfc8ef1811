#include "conn.h"

static int read_field(struct conn *c, unsigned *field)
{
    int high = read_byte(c);
    int low = read_byte(c);

    if (high < 0 || low < 0)
        return -1;
    *field = high << 8 | low;
    return 0;
}

int parse_header(struct conn *c, struct header *h)
{
    if (read_field(c, &h->kind) != 0)
        return -1;
    return read_field(c, &h->length);
}
