#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct { uint64_t words[9]; } Wide;
typedef void Callback(unsigned char *row, void *context);

unsigned char picture_load(const unsigned char *base, ptrdiff_t at) { return base[at]; }
void picture_store(unsigned char *base, ptrdiff_t at) { base[at] = 0; }
void picture_copy(unsigned char *base, ptrdiff_t at, size_t len) { memset(base + at, 0, len); }

// Reads at an offset from a variable of its own.
unsigned char picture_own_row(ptrdiff_t (*shown)(const unsigned char *)) {
    unsigned char row[64] = {1};
    return ((volatile unsigned char *)row)[shown(row)];
}

__attribute__((noinline)) uint32_t picture_sum(const unsigned char *base, size_t len) {
    uint32_t sum = 0;
    while (len--) sum += ((const volatile unsigned char *)base)[len];
    return sum;
}

Wide picture_double(Wide wide) {
    Wide doubled;
    for (size_t at = 0; at < 9; at++) doubled.words[at] = 2 * wide.words[at];
    doubled.words[0] += picture_sum((unsigned char *)&wide, sizeof wide);
    doubled.words[1] += picture_sum((unsigned char *)&doubled, sizeof doubled);
    return doubled;
}

uint64_t picture_add(uint32_t count, ...) {
    va_list list;
    va_start(list, count);
    uint64_t sum = 0;
    while (count--) sum += va_arg(list, uint64_t);
    va_end(list);
    return sum;
}

uint32_t picture_lend_row(Callback *callback, void *context) {
    unsigned char row[64] = {1, 2, 3};
    callback(row, context);
    return picture_sum(row, sizeof row);
}

static jmp_buf *way_out;

uint32_t picture_protect(Callback *callback, void *context) {
    jmp_buf here;
    way_out = &here;
    return setjmp(here) ? 0 : picture_lend_row(callback, context);
}

void picture_bail_out(void) { longjmp(*way_out, 1); }

uint32_t picture_count(void) {
    static unsigned char counts[16], first[16] = {5};
    static const unsigned char weights[16] = {7};
    counts[picture_sum(weights, 16)]++;
    return picture_sum(counts, 16) + picture_sum(first, 16);
}
