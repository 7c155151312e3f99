__thread long own = 0x1122334455667788;
__thread char own_zeros[40] __attribute__((aligned(32)));
int zeros[3000];
int absent(void) __attribute__((weak));

int interposed(void) { return 1; }

#ifdef STATIC
void *probe_of_program[] = {interposed, absent, zeros + 5};
#else
int versioned(void), shadowed(void), taken(void), weakly_defined(void), only_called(void);
extern __thread int of_base;

void *probe_of_program[] = {interposed, absent, zeros + 5, versioned, shadowed, weakly_defined};

/* Where the program is not movable, its PLT entry becomes the function's address. */
void *address_of_taken(void) { return taken; }

int never_called(void) { return only_called() + of_base; }
#endif

void *const probe_sealed[] __attribute__((section(".data.rel.ro"))) = {interposed, zeros};
