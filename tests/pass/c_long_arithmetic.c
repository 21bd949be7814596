#include <stddef.h>
#include <stdint.h>
#ifdef __x86_64__
#include <x86intrin.h>

unsigned char add_numbers(unsigned long long *sum, const unsigned long long *left, const unsigned long long *right) {
    unsigned char carry = 0;
#pragma GCC unroll 8
    for (size_t at = 0; at < 8; at++) carry = _addcarry_u64(carry, left[at], right[at], &sum[at]);
    return carry;
}

uint64_t wide_products(const __int128 *numbers, size_t count, double *mean) {
    __int128 least = numbers[0], total = 0;
    long double exact[4] = {0};
    for (size_t at = 0; at < count; at++) {
        least = numbers[at] < least ? numbers[at] : least;
        total -= numbers[count - 1 - at] >> (at % 100);
        exact[at % 4] += (long double)(int64_t)numbers[at] / 3;
    }
    *mean = (exact[0] + exact[1] - exact[2] + exact[3]) / count;
    return (uint64_t)(least >> 64) ^ (uint64_t)(total >> 64) ^ (uint64_t)total;
}
#endif
