/* Calls functions of the C library. For each it prints "died", or the result, the bytes of stack that were
   used, and the arena. A pointer into the arena is printed as its offset plus ARENA. */
#define _GNU_SOURCE
#include <assert.h>
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAINTED = 8192, PAINT = 0xa5 };
static unsigned char arena[256] __attribute__((aligned(16)));

static __attribute__((noipa)) char *stack_pointer(void) { return __builtin_dwarf_cfa(); }

static __attribute__((noipa)) long measured(long (*function)(), long *words, long *used) {
  volatile char *top = stack_pointer();
  for (long depth = 1; depth <= PAINTED; depth++) top[-depth] = (char)PAINT;
  long result = function(words[0], words[1], words[2], words[3]);
  for (*used = PAINTED; *used > 0 && top[-*used] == (char)PAINT;) --*used;
  return result;
}

static void call(const char *name, long *words) {
  long used, result;
  for (int index = 0; index < 4; index++)
    if (words[index] >= ARENA && words[index] < ARENA + sizeof arena) words[index] += (long)arena - ARENA;
  if (!strcmp(name, "free") && words[0]) words[0] = (long)malloc(words[0]);
  result = measured(dlsym(RTLD_DEFAULT, name), words, &used);
  if (!strcmp(name, "__errno_location")) assert(result == (long)&errno);
  if (!strcmp(name, "malloc") || !strcmp(name, "calloc")) assert(result % 16 == 0);
  for (long index = 0; !strcmp(name, "calloc") && result && index < words[0] * words[1]; index++)
    assert(((char *)result)[index] == 0);
  if (result >= (long)arena && result < (long)arena + sizeof arena) result += ARENA - (long)arena;
  printf("%lx %lx ", result, used);
  for (int index = 0; index < sizeof arena; index++) printf("%02x", arena[index]);
  printf("\n");
}

static void in_a_child(const char *name, const char *bytes, long a, long b, long c, long d) {
  int status;
  memcpy(arena, bytes, sizeof arena);
  if (fork() == 0) {
    call(name, (long[]){a, b, c, d});
    exit(0);
  }
  wait(&status);
  if (status != 0) dprintf(1, "died\n");
}

int main(void) {
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
#include "calls.h"
}
