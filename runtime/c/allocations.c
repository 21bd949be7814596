// What checked C calls in place of `malloc` and its kin, for src/c_library/malloc.rs.
//
// A block goes to the heap of the library that is running, if it has one. Otherwise the call goes on
// as it was written.

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>

#define WEAK __attribute__((weak))
#define SEEN_BY_LIBRARIES __attribute__((visibility("default")))

// Zero if the library has no heap.
unsigned char cordon_heap_of_library(void);
void *cordon_allocate(size_t size, size_t align, unsigned char heap, bool is_zeroed);

WEAK SEEN_BY_LIBRARIES void *__libc_malloc(size_t);
// The wrapper gives these names to checked C's own definitions.
WEAK extern char cordon_own_malloc, cordon_own_calloc, cordon_own_realloc, cordon_own_aligned_alloc,
    cordon_own_posix_memalign;

static bool uses_heaps;

// Another allocator may count its blocks, or have its own names for `free`.
void cordon_start_allocations(bool has_own_free) {
  uses_heaps = !has_own_free && malloc == __libc_malloc && !&cordon_own_malloc && !&cordon_own_calloc &&
               !&cordon_own_realloc && !&cordon_own_aligned_alloc && !&cordon_own_posix_memalign;
}

static unsigned char heap(void) { return uses_heaps ? cordon_heap_of_library() : 0; }

static bool is_alignment(size_t align) { return align != 0 && (align & (align - 1)) == 0; }

static void *or_no_memory(void *block) {
  if (block == NULL) errno = ENOMEM;
  return block;
}

SEEN_BY_LIBRARIES void *cordon_checked_malloc(size_t size) {
  unsigned char to = heap();
  return to ? or_no_memory(cordon_allocate(size, 1, to, false)) : malloc(size);
}

SEEN_BY_LIBRARIES void *cordon_checked_calloc(size_t count, size_t each) {
  size_t size;
  unsigned char to = heap();
  if (!to || __builtin_mul_overflow(count, each, &size)) return calloc(count, each);
  return or_no_memory(cordon_allocate(size, 1, to, true));
}

// The tail call lets a report name this function's caller.
SEEN_BY_LIBRARIES void *cordon_checked_realloc(void *block, size_t size) {
  return block == NULL && heap() ? cordon_checked_malloc(size) : realloc(block, size);
}

SEEN_BY_LIBRARIES void *cordon_checked_aligned_alloc(size_t align, size_t size) {
  unsigned char to = heap();
  if (!to || !is_alignment(align)) return aligned_alloc(align, size);
  return or_no_memory(cordon_allocate(size, align, to, false));
}

void cordon_check_store(void *place, size_t size, void *caller);

SEEN_BY_LIBRARIES int cordon_checked_posix_memalign(void **result, size_t align, size_t size) {
  cordon_check_store(result, sizeof *result, __builtin_return_address(0));
  unsigned char to = heap();
  if (!to || !is_alignment(align) || align < sizeof(void *)) return posix_memalign(result, align, size);
  void *block = cordon_allocate(size, align, to, false);
  if (block == NULL) return ENOMEM;
  *result = block;
  return 0;
}
