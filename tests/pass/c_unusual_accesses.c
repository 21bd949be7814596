#include <stddef.h>
#include <stdint.h>
#ifdef __x86_64__
#include <emmintrin.h>
#endif

__attribute__((no_sanitize("address"))) size_t length_by_words(const char *text) {
    for (size_t length = 0;; length += 8) {
        uint64_t word = *(const uint64_t *)(text + length);
        for (size_t byte = 0; byte < 8; byte++)
            if (!(word >> 8 * byte & 0xff)) return length + byte;
    }
}

void stream_copy(__int128 *to, const __int128 *from) {
#ifdef __x86_64__
    _mm_stream_si128((__m128i *)to, _mm_load_si128((const __m128i *)from));
    _mm_sfence();
#else
    *to = *from;
#endif
}

#ifndef __has_feature
#define __has_feature(name) 0
#endif

_Bool sees_sanitizer(void) {
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
    return 1;
#else
    return 0;
#endif
}
