#include <stddef.h>

void prebuilt_clear(char *base, ptrdiff_t at) { base[at] = 0; }
