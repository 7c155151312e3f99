int interposed(void) { return 7; }
int taken(void) { return 8; }
int only_called(void) { return 9; }
__attribute__((visibility("protected"))) int protected_in_base(void) { return 10; }
int numbers[4] = {1, 2, 3, 4};
__thread int of_base __attribute__((aligned(16))) = 11;

#ifdef VERSIONS
__attribute__((symver("versioned@V1"))) int oldest(void) { return 12; }
__attribute__((symver("versioned@@V2"))) int newest(void) { return 13; }
#else
int versioned(void) { return 12; }
#endif

static int hidden[2];
void *probe_of_base[] = {interposed, taken, protected_in_base, hidden, hidden + 1, numbers};
