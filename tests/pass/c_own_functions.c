#include <stddef.h>

static int measured;

__attribute__((noinline)) size_t strnlen(const char *text, size_t limit) {
    size_t length = 0;
    for (measured++; length < limit && text[length];) length++;
    return length;
}

// The pointers are volatile so that the compiler does not turn the loops into calls to themselves.
void *memcpy(void *to, const void *from, size_t size) {
    for (size_t at = 0; at < size; at++) ((volatile char *)to)[at] = ((const char *)from)[at];
    return to;
}

int memcmp(const void *a, const void *b, size_t size) {
    const volatile unsigned char *left = a, *right = b;
    for (size_t at = 0; at < size; at++)
        if (left[at] != right[at]) return left[at] - right[at];
    return 0;
}

// These two have nothing in common with libc's but the name.
static int send(int number);
int dprintf(int a, int b, double c) { return a + b + (int)c; }

int copy_name(char *to, const char *name) {
    volatile size_t limit = 5;
    memcpy(to, name, strnlen(name, limit));
    return send(memcmp(to, name, limit)) + dprintf(1, 2, 3.5);
}

__attribute__((noinline)) static int send(int number) { return number + 100; }
int measurements(void) { return measured; }
