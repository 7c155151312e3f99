/* Prints the first 32 words of its arguments on a line. */
typedef unsigned long word;
long write(int, const void *, word);

#define FOUR(f, x) f(x##0), f(x##1), f(x##2), f(x##3)
#define ALL(f) FOUR(f, a), FOUR(f, b), FOUR(f, c), FOUR(f, d), FOUR(f, e), FOUR(f, g), FOUR(f, h), FOUR(f, i)
#define DECLARED(x) word x
#define NAMED(x) x

void record(ALL(DECLARED)) {
  volatile word words[] = {ALL(NAMED)};
  char line[32 * 17], *end = line;
  for (int index = 0; index < 32; index++) {
    for (int shift = 8 * sizeof(word) - 4; shift >= 0; shift -= 4)
      *end++ = "0123456789abcdef"[words[index] >> shift & 15];
    *end++ = index < 31 ? ' ' : '\n';
  }
  write(1, line, end - line);
}

void (*volatile recorder)() = (void (*)())record;
