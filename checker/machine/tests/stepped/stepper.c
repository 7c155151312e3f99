/* Runs single instructions for the tests of the AArch64 and RISC-V models. It needs no C library.
 *
 * The instructions under test lie among zeros, so whatever comes after them traps. The signal handler
 * prints the interrupted registers and the data, reads the next case over them, and returns into it.
 * The build defines CODE, DATA, DATA_BYTES and THREAD_POINTER. */

typedef unsigned long word;

/* Offsets in the kernel's ucontext, and sizes. */
#ifdef __aarch64__
enum { GENERAL = 184, GENERAL_BYTES = 272, WIDE = 480, WIDE_BYTES = 512 };
#else
enum { GENERAL = sizeof(word) == 8 ? 176 : 160, GENERAL_BYTES = 32 * sizeof(word) };
enum { WIDE = GENERAL + GENERAL_BYTES, WIDE_BYTES = 256 };
#endif
enum { READ = 63, WRITE = 64, EXIT = 93, SIGALTSTACK = 132, SIGACTION = 134, MMAP = 222 };
enum { PAGE = 4096, CODE_BYTES = 8, FIXED_ANONYMOUS = 0x32, SIGINFO_ONSTACK = 0x08000004 };

static long call(word number, word a, word b, word c, word d) {
#ifdef __aarch64__
  register word r0 __asm__("x0") = a, r1 __asm__("x1") = b, r2 __asm__("x2") = c, r3 __asm__("x3") = d;
  register word r4 __asm__("x4") = -1, r5 __asm__("x5") = 0, r6 __asm__("x8") = number;
#define TRAP "svc 0"
#else
  register word r0 __asm__("a0") = a, r1 __asm__("a1") = b, r2 __asm__("a2") = c, r3 __asm__("a3") = d;
  register word r4 __asm__("a4") = -1, r5 __asm__("a5") = 0, r6 __asm__("a7") = number;
#define TRAP "ecall"
#endif
  __asm__ volatile(TRAP : "+r"(r0) : "r"(r1), "r"(r2), "r"(r3), "r"(r4), "r"(r5), "r"(r6) : "memory");
  return r0;
}

static void transfer(word direction, word address, long size) {
  if (call(direction, direction == WRITE, address, size, 0) != size) call(EXIT, 0, 0, 0, 0);
}

static void transfer_machine(word direction, word context) {
  transfer(direction, context + GENERAL, GENERAL_BYTES);
  transfer(direction, context + WIDE, WIDE_BYTES);
  transfer(direction, DATA, DATA_BYTES);
}

static void handler(int signal, void *info, void *context) {
  transfer_machine(WRITE, (word)context);
  transfer_machine(READ, (word)context);
  transfer(READ, CODE, CODE_BYTES);
}

static char signal_stack[1 << 16] __attribute__((aligned(16)));
static const word stack[3] = {(word)signal_stack, 0, sizeof signal_stack};
static const word action[5] = {(word)handler, SIGINFO_ONSTACK};

void _start(void) {
  call(MMAP, CODE & -PAGE, PAGE, 7, FIXED_ANONYMOUS);
  call(MMAP, DATA & -PAGE, PAGE, 3, FIXED_ANONYMOUS);
  call(SIGALTSTACK, (word)stack, 0, 0, 0);
  for (word signal = 4; signal <= 11; signal++) call(SIGACTION, signal, (word)action, 0, 8);
#ifdef __aarch64__
  __asm__ volatile("msr tpidr_el0, %0" : : "r"(THREAD_POINTER));
#endif
  ((void (*)(void))CODE)();
}
