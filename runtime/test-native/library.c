// Calls the allocator's functions. It is linked into the tests, and is also a shared library.

#include <malloc.h>

void library_free(void *p) { free(p); }
void *library_realloc(void *p, size_t size) { return realloc(p, size); }
size_t library_usable_size(void *p) { return malloc_usable_size(p); }
