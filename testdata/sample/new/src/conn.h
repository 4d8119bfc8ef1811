#ifndef CONN_H
#define CONN_H

#include <stddef.h>

#define MAX_FRAME 4096

struct mutex { int held; };
struct frame { const char *data; size_t len; struct frame *next; };
struct queue { struct frame *head; };
struct conn { struct mutex mu; int fd; };
struct header { unsigned kind, length; };

void lock(struct mutex *mu);
void unlock(struct mutex *mu);
int write_frame(struct conn *c, const char *buf, size_t len);
int read_byte(struct conn *c);

int conn_send(struct conn *c, const char *buf, size_t len);
int send_ping(struct conn *c);
int flush_queue(struct conn *c, struct queue *q);
int parse_header(struct conn *c, struct header *h);

#endif
