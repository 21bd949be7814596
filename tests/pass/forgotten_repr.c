#include <stddef.h>
#include <string.h>

struct span {
  unsigned char *start;
  size_t len;
};

void forgotten_fill(struct span *span) {
  for (size_t at = 0; at < span->len; at++) span->start[at] = at;
}

unsigned char forgotten_follow(const unsigned char *message) {
  const unsigned char *pointer;
  memcpy(&pointer, message + 1, sizeof pointer);
  return *pointer;
}
