/* Prints the files, memory, permissions and registers of its process. It has no variables of its own. */
#define _GNU_SOURCE
#include <link.h>
#include <stdio.h>
#include <string.h>

static void print_bytes(unsigned long address, unsigned long size) {
  printf("bytes %lx ", address);
  for (const unsigned char *byte = (void *)address; size > 0; size--, byte++) {
    putchar_unlocked("0123456789abcdef"[*byte >> 4]);
    putchar_unlocked("0123456789abcdef"[*byte & 15]);
  }
  putchar_unlocked('\n');
}

static int print_file(struct dl_phdr_info *file, size_t size, void *unused) {
  printf("file %lx %lx %s\n", file->dlpi_addr, (unsigned long)file->dlpi_tls_data, file->dlpi_name);
  if (strstr(file->dlpi_name, ".so.")) return 0;
  for (const ElfW(Phdr) *header = file->dlpi_phdr; header < file->dlpi_phdr + file->dlpi_phnum; header++) {
    if (header->p_type == PT_LOAD) print_bytes(file->dlpi_addr + header->p_vaddr, header->p_memsz);
    if (header->p_type == PT_TLS) print_bytes((unsigned long)file->dlpi_tls_data, header->p_memsz);
  }
  return 0;
}

int main(void) {
  dl_iterate_phdr(print_file, 0);
  printf("tp %lx\n", (unsigned long)__builtin_thread_pointer());
#ifdef __riscv
  register unsigned long global_pointer asm("gp");
  printf("gp %lx\n", global_pointer);
#endif
  FILE *maps = fopen("/proc/self/maps", "r");
  for (char line[4096]; fgets(line, sizeof line, maps);) printf("map %s", line);
  return 0;
}
