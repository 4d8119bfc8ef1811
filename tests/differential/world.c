/* Runs both versions of each trial on a grid of inputs, and prints one line for the trial:
 * `undefined` or `same`, or `differs` or `unexplained` with the input that shows it. */
#include <limits.h>
#include <math.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "world.h"

#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

/* A run is cut off after MAX_CALLS calls, or after PATIENCE ticks without a call. */
enum { MAX_CALLS = 24, PATIENCE = 300, LONG_PATIENCE = 40 * PATIENCE };
enum end { FINISHED = 1, HUNG, UNDEFINED };
enum comparison { SAME, DIFFERENT, VOID };

struct input { int a, b, seed, rounds; };
struct outcome { unsigned long long trace; enum end end; int longest_silence; };

int g, h;
struct mixed m;

static struct conn conns[3];
static volatile int latch;
static int cell, *escaped, calls, silence, patience;
static unsigned long long dice;
static struct outcome now;
static sigjmp_buf stop;

/* The linker's names for the bounds of the section, which this keeps from being empty. */
__attribute__((used)) STATIC_LOCAL char padding = 1;
extern char __start_state[], __stop_state[];
static char *first_state;

static _Noreturn void finish(enum end end) {
    now.end = end;
    siglongjmp(stop, 1);
}

static void mix(unsigned long long value) {
    now.trace = (now.trace ^ value) * 0x9e3779b97f4a7c15ULL + (now.trace >> 29);
}

static void mix2(unsigned high, unsigned low) { mix((unsigned long long)high << 32 | low); }

static int roll(void) {
    static const int faces[16] = {INT_MIN, -129, -1, 0, 0, 0, 0, 1, 1, 2, 3, 5, 10, 255, 256, INT_MAX};
    dice = dice * 6364136223846793005ULL + 1442695040888963407ULL;
    return faces[dice >> 60];
}

static void observe(int event, long long argument) {
    mix(argument), mix2(event, cell), mix2(g, h);
    mix2(m.tiny * 8 + m.bits, m.both.word), mix(m.big);
    for (int i = 0; i < COUNT(conns); i++)
        mix2(conns[i].fd, conns[i].flags), mix2(conns[i].len, !conns[i].next);
    mix(latch);
    if (silence > now.longest_silence) now.longest_silence = silence;
    silence = 0;
}

static void count_call(void) {
    if (++calls == MAX_CALLS) finish(FINISHED);
}

/* Some memory changes at every call and some never, so that neither a stale load nor a lost store hides. */
static int call(int event, long long argument) {
    observe(event, argument);
    if (escaped) mix(*escaped), *escaped = roll();
    count_call();
    g = roll(), conns[0].len = roll(), m.tiny = roll();
    if (roll() > 0) cell = roll(), conns[0].fd = roll(), m.both.word = roll();
    return roll();
}

int get(void) { return call(1, 0); }
int check(int x) { return call(2, x); }
void put(int x) { call(3, x); }
void put2(int x, int y) { mix(x), call(4, y); }
void wide(long long x) { call(5, x); }
void say(const char *text) { call(6, *text); }
void lock(void) { call(7, 0); }
void unlock(void) { call(8, 0); }
void fill(int *out) { call(9, *out), *out = roll(), escaped = out; }
_Noreturn void die(int x) { observe(10, x), finish(FINISHED); }

/* C does not say which NaN an operation gives, so all count as one. */
void real(double x) {
    long long bits = -1;
    if (!isnan(x)) memcpy(&bits, &x, sizeof x);
    call(11, bits);
}

volatile int *touch_port(void) {
    observe(12, 0), count_call();
    latch = roll();
    return &latch;
}

int tick(void) {
    if (++silence == patience) mix(13), finish(HUNG);
    return 1;
}

/* Under -ftrapv, gcc calls these for signed arithmetic. */
#define CHECKED(name, type, operation)                                     \
    type name(type x, type y) {                                            \
        if (__builtin_##operation##_overflow(x, y, &x)) finish(UNDEFINED); \
        return x;                                                          \
    }
CHECKED(__addvsi3, int, add) CHECKED(__addvdi3, long long, add)
CHECKED(__subvsi3, int, sub) CHECKED(__subvdi3, long long, sub)
CHECKED(__mulvsi3, int, mul) CHECKED(__mulvdi3, long long, mul)
int __negvsi2(int x) { return __subvsi3(0, x); }
long long __negvdi2(long long x) { return __subvdi3(0, x); }
int __absvsi2(int x) { return x < 0 ? __negvsi2(x) : x; }
long long __absvdi2(long long x) { return x < 0 ? __negvdi2(x) : x; }

static void crash(int signal) { finish(UNDEFINED); }

static struct outcome run(version *f, struct input input, int ticks) {
    int *const targets[] = {&cell, &g, &conns[0].len, &conns[0].fd, &h};
    dice = input.seed * 0x2545f4914f6cdd1dULL, patience = ticks;
    now = (struct outcome){0}, calls = silence = latch = 0, escaped = NULL;
    g = roll(), h = roll(), cell = roll();
    m.tiny = roll(), m.bits = roll(), m.big = roll() * 3LL, m.both.word = roll();
    for (int i = 0; i < COUNT(conns); i++) {
        conns[i].fd = roll(), conns[i].flags = roll(), conns[i].len = roll();
        conns[i].next = i < input.seed % COUNT(conns) ? &conns[i + 1] : NULL;
    }
    int *p = targets[input.seed / 7 % COUNT(targets)];
    if (input.rounds > 1) memcpy(__start_state, first_state, __stop_state - __start_state);
    if (!sigsetjmp(stop, 0))
        for (int round = 0; round < input.rounds; round++)
            observe(0, f(input.a, input.b, conns, p)), escaped = NULL;
    return now;
}

/* A condition that overflows rules nothing out. */
static int meets_condition(const struct trial *trial, struct input input) {
    if (sigsetjmp(stop, 0)) return 1;
    return trial->when(input.a, input.b);
}

/* A rewrite changes how many ticks a loop takes. So a hang is a difference only
 * where it outlasts by far every silence that the other version came out of. */
static enum comparison compare(const struct trial *trial, struct input input) {
    struct outcome old = run(trial->old, input, PATIENCE), new = run(trial->new, input, PATIENCE);
    if (old.trace != new.trace && old.end == HUNG) old = run(trial->old, input, LONG_PATIENCE);
    if (old.trace != new.trace && new.end == HUNG) new = run(trial->new, input, LONG_PATIENCE);
    if (old.end == UNDEFINED || new.end == UNDEFINED) return VOID;
    if (old.end == HUNG && new.longest_silence > PATIENCE) return SAME;
    if (new.end == HUNG && old.longest_silence > PATIENCE) return SAME;
    return old.trace == new.trace ? SAME : DIFFERENT;
}

static void judge(const struct trial *trial) {
    /* Each constant that the generator writes, and its neighbours. */
    static const int grid[] = {
        0, 1, -1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, -2, -3, 126, 127, 128, 129, 254, 255, 256, 257,
        -127, -128, -129, 32768, 65534, 65535, 65536, INT_MAX - 1, INT_MAX, INT_MIN, INT_MIN + 1,
    };
    const char *verdict = "undefined";
    struct input shown = {0};
    int differs = 0;
    for (int seed = 0; seed < COUNT(grid) * COUNT(grid); seed++) {
        struct input input = {grid[seed / COUNT(grid)], grid[seed % COUNT(grid)], seed, trial->rounds};
        /* Once a difference is known, only a run outside the condition can tell more. */
        if (differs && meets_condition(trial, input)) continue;
        enum comparison comparison = compare(trial, input);
        if (comparison == SAME && !differs) verdict = "same";
        if (comparison != DIFFERENT) continue;
        verdict = "differs", shown = input, differs = 1;
        if (!trial->when) break;
        if (!meets_condition(trial, input)) {
            verdict = "unexplained";
            break;
        }
    }
    printf("%s a = %d, b = %d, world %d\n", verdict, shown.a, shown.b, shown.seed);
}

int main(void) {
    /* A mutation can drop the null test of a list walk. Such a run is undefined, and shows nothing. */
    struct sigaction action = {.sa_handler = crash, .sa_flags = SA_NODEFER};
    sigaction(SIGSEGV, &action, NULL);
    size_t size = __stop_state - __start_state;
    first_state = memcpy(malloc(size), __start_state, size);
    for (const struct trial *trial = trials; trial->old; trial++) judge(trial);
}
