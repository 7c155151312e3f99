int interposed(void), versioned(void), taken(void), only_called(void), protected_in_base(void);
int absent(void) __attribute__((weak));
extern int numbers[];
extern __thread int of_base;

/* This library is searched first, and the loader takes a weak definition as any other. */
int shadowed(void) { return 2; }
__attribute__((weak)) int weakly_defined(void) { return 3; }

static int hidden[4];
__thread void *of_user = hidden + 1;

void *probe_of_user[] = {interposed, versioned, taken, absent, shadowed, protected_in_base, numbers + 2, hidden};

int user_calls(void) { return taken() + only_called() + versioned() + of_base + !of_user; }
