#include "conn.h"

int parse_header(struct conn *c, struct header *h)
{
    int high, low, result = -1;

    high = read_byte(c);
    low = read_byte(c);
    if (high < 0 || low < 0)
        goto out;
    h->kind = high << 8 | low;

    high = read_byte(c);
    low = read_byte(c);
    if (high < 0 || low < 0)
        goto out;
    h->length = high << 8 | low;
    result = 0;
out:
    return result;
}
