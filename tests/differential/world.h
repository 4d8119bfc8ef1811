/* What the compiled samples share with world.c. The tool under test never sees this file. */
#include "env.h"
#include "lib.h"

/* Makes each volatile access a call, so that a run can observe it. */
volatile int *touch_port(void);
#define port (*touch_port())

/* Every way to repeat something passes through here, so that a run can be cut off. */
int tick(void);

typedef int version(int a, int b, struct conn *c, int *p);

/* Static locals lie together, so that each run can start from their first values. */
#define STATIC_LOCAL static __attribute__((section("state")))

/* One sample in one configuration. `when` is null where no condition is to be checked.
 * A run calls the version `rounds` times. The list ends with an empty trial. */
struct trial { version *old, *new; int (*when)(int a, int b); int rounds; };
extern const struct trial trials[];
