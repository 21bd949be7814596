#include <stddef.h>

struct __attribute__((packed)) record {
  char tag;
  long value;
};

void store_unaligned(char *base, ptrdiff_t at) { ((struct record *)(base + at))->value = 0; }
