/* A long path: the fixture's SHA-256 compression function over many blocks. */
#include "sha256.c"

void sha256_blocks(u32 hash[8], const u8 *data, unsigned long blocks) {
  for (unsigned long i = 0; i < blocks; i++) sha256_compress(hash, data + 64 * i);
}
