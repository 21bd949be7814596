// An allocator that is linked into the program, as jemalloc or mimalloc may be. It never reuses memory.

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static char memory[4 << 20];
static size_t used;

void *memalign(size_t align, size_t size) {
  if (align < 16) align = 16;
  size_t start = __atomic_fetch_add(&used, size + 2 * align, __ATOMIC_RELAXED);
  if (start + size + 2 * align > sizeof memory) return NULL;
  size_t *block = (size_t *)(((uintptr_t)memory + start + 2 * align) & -align);
  block[-1] = size;
  return block;
}

int posix_memalign(void **block, size_t align, size_t size) {
  return (*block = memalign(align, size)) == NULL;
}

void *malloc(size_t size) { return memalign(16, size); }
void *calloc(size_t count, size_t size) { return memalign(16, count * size); }

void free(void *p) {
  if (p != NULL && (uintptr_t)p - (uintptr_t)memory > sizeof memory) abort();
}

void *realloc(void *p, size_t size) {
  free(p);
  size_t old = p == NULL ? 0 : ((size_t *)p)[-1];
  void *moved = memalign(16, size);
  return moved == NULL || p == NULL ? moved : memcpy(moved, p, old < size ? old : size);
}
