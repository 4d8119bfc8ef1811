#include <errno.h>
#include "conn.h"

int conn_send(struct conn *c, const char *buf, size_t len)
{
    lock(&c->mu);
    write_frame(c, buf, len);
    unlock(&c->mu);
    return 0;
}

int send_ping(struct conn *c)
{
    return conn_send(c, "ping", 4);
}

int flush_queue(struct conn *c, struct queue *q)
{
    struct frame *f = q->head;

    if (f == NULL)
        return 0;
    q->head = f->next;
    return conn_send(c, f->data, f->len);
}
