// A program's own allocator, which never reuses memory, and aborts on a block that is not its own.

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static char memory[16 << 20];
static atomic_size_t used, frees;

size_t own_malloc_frees(void) { return frees; }

void *memalign(size_t align, size_t size) {
  if (align < 16) align = 16;
  size_t start = atomic_fetch_add(&used, size + 2 * align);
  if (start + size + 2 * align > sizeof memory) return NULL;
  size_t *block = (size_t *)(((uintptr_t)memory + start + 2 * align) & -align);
  block[-1] = size;
  return block;
}

size_t malloc_usable_size(void *p) {
  if ((uintptr_t)p - (uintptr_t)memory > sizeof memory) abort();
  return ((size_t *)p)[-1];
}

void *malloc(size_t size) { return memalign(16, size); }
void *calloc(size_t count, size_t size) { return memalign(16, count * size); }

void free(void *p) {
  if (p != NULL) malloc_usable_size(p), frees++;
}

void *realloc(void *p, size_t size) {
  size_t old = p == NULL ? 0 : malloc_usable_size(p);
  void *moved = memalign(16, size);
  return moved == NULL || p == NULL ? moved : memcpy(moved, p, old < size ? old : size);
}
