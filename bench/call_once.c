/* call_once LIBRARY FUNCTION ARGUMENT...: an argument is a number, or a colon and the bytes of a buffer in hex.
   Prints where the library lies, and where the function starts. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_ARGUMENTS = 10, LARGEST_BUFFER = 1 << 16 };
typedef unsigned long word;
typedef word function(word, word, word, word, word, word, word, word, word, word);

static _Alignas(64) unsigned char buffers[MOST_ARGUMENTS][LARGEST_BUFFER];

int main(int count, char **words) {
  if (count < 3 || count > 3 + MOST_ARGUMENTS) return 2;
  void *library = dlopen(words[1], RTLD_NOW), *entry = library ? dlsym(library, words[2]) : 0;
  Dl_info place;
  if (!entry || !dladdr(entry, &place)) return fprintf(stderr, "%s\n", dlerror()), 2;
  word a[MOST_ARGUMENTS] = {0};
  for (int i = 0; i + 3 < count; i++) {
    const char *text = words[i + 3];
    a[i] = *text == ':' ? (word)buffers[i] : strtoul(text, 0, 0);
    for (int at = 0; *text == ':' && at < LARGEST_BUFFER && text[1 + 2 * at]; at++)
      sscanf(text + 1 + 2 * at, "%2hhx", &buffers[i][at]);
  }
  printf("%lx %lx\n", (word)place.dli_fbase, (word)entry);
  ((function *)entry)(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9]);
  return 0;
}
