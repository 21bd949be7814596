#include <stddef.h>

static unsigned char last_seen;

__attribute__((noinline)) size_t strnlen(const char *text, size_t limit) {
    size_t length = 0;
    while (length < limit && text[length]) last_seen = text[length++];
    return length;
}

unsigned char measure(const char *base, ptrdiff_t at) {
    volatile size_t limit = 4;
    return strnlen(base + at, limit) ? last_seen : 0;
}
