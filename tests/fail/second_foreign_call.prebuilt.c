#include <stddef.h>

void prebuilt_store(char *base, ptrdiff_t at) { base[at] = 0; }
