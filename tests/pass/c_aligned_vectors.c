#include <stddef.h>
#include <stdint.h>
#ifdef __x86_64__
#include <immintrin.h>

__attribute__((target("avx2"))) static void mix_wide(uint32_t *numbers, size_t count, const uint8_t *key) {
    __m256i rounds[6];
    for (size_t at = 0; at < 6; at++) rounds[at] = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)(key + at)));
    for (size_t at = 0; at < count; at += 8) {
        __m256i value = _mm256_loadu_si256((const void *)(numbers + at));
        value = _mm256_add_epi32(value, rounds[key[at % 13] % 6]);
        _mm256_storeu_si256((void *)(numbers + at), _mm256_xor_si256(value, _mm256_set1_epi32(key[at % 5])));
    }
}

void mix(uint32_t *numbers, size_t count, const uint8_t *key) {
    if (__builtin_cpu_supports("avx2")) mix_wide(numbers, count, key);
}
#endif
