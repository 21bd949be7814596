#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

struct page {
    uint64_t words[300];
};

__attribute__((noinline)) static struct page turned(struct page page, size_t by) {
    struct page result = {0};
    for (size_t at = 0; at < 300; at += 2) result.words[(at + by) % 300] = page.words[at];
    return result;
}

__attribute__((noinline)) static uint64_t weigh(size_t count, va_list rest) {
    uint64_t sum = 0;
    while (count--) {
        struct page *page = va_arg(rest, struct page *);
        *page = turned(*page, (size_t)va_arg(rest, double));
        sum = sum * 31 + page->words[count + 2];
    }
    return sum;
}

uint64_t turn_pages(size_t count, ...) {
    va_list rest, again;
    va_start(rest, count);
    va_copy(again, rest);
    uint64_t sum = weigh(count, rest);
    sum += weigh(count, again);
    va_end(again);
    va_end(rest);
    return sum;
}
