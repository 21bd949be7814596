#include <emmintrin.h>
#include <stddef.h>

void stream_zero(char *base, ptrdiff_t at) { _mm_stream_si32((int *)(base + at), 0); }
