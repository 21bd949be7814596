#include <stddef.h>

__attribute__((no_sanitize_address, no_sanitize("address")))
unsigned char fast_load(const unsigned char *base, ptrdiff_t at) { return base[at]; }
