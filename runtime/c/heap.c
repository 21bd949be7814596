// One heap: a whole copy of mimalloc that takes its memory from that heap's addresses only.
// The copies share nothing, so freed memory cannot move from one heap to another.

#include "config.h"

#include "mimalloc.h"
#include "mimalloc/internal.h"

// The files of mimalloc's static.c.
#include <alloc.c>
#include <alloc-aligned.c>
#include <alloc-posix.c>
#include <arena.c>
#include <bitmap.c>
#include <heap.c>
#include <init.c>
#include <libc.c>
#include <options.c>
#include <os.c>
#include <page.c>
#include <random.c>
#include <segment.c>
#include <segment-map.c>
#include <stats.c>

#include <sys/mman.h>

// From space.rs.
void *cordon_space_map(uint8_t heap, size_t size, size_t alignment, bool commit);
bool cordon_space_unmap(uint8_t heap, void *start, size_t size);
void *cordon_space_own(uint8_t heap, void *start, size_t size);

// From mimalloc.rs.
void cordon_with_keys_open(void (*work)(mi_heap_t *), mi_heap_t *heap);

// mimalloc's layer over the system, with three changes: memory comes from space.rs and goes back to
// it, no system call reaches another heap, and a thread that C started cleans up with open keys.
#define _mi_prim_alloc CORDON_ENTRY(stock_alloc)
#define _mi_prim_free CORDON_ENTRY(stock_free)
#define madvise(start, size, how) madvise(cordon_space_own(CORDON_HEAP, start, size), size, how)
#define mprotect(start, size, how) mprotect(cordon_space_own(CORDON_HEAP, start, size), size, how)
#define munmap(start, size) munmap(cordon_space_own(CORDON_HEAP, start, size), size)
#define _mi_thread_done(heap) cordon_with_keys_open(_mi_thread_done, heap)
#include <prim/prim.c>
#undef _mi_prim_alloc
#undef _mi_prim_free

int _mi_prim_alloc(void *hint, size_t size, size_t alignment, bool commit, bool allow_large,
                   bool *is_large, bool *is_zero, void **start) {
  // Objects live only in segments. Anything less aligned is a thread's bookkeeping.
  if (alignment < MI_SEGMENT_ALIGN) {
    return CORDON_ENTRY(stock_alloc)(hint, size, alignment, commit, allow_large, is_large, is_zero,
                                     start);
  }
  *is_large = false;
  *is_zero = true;
  *start = cordon_space_map(CORDON_HEAP, size, alignment, commit);
  return *start == NULL ? ENOMEM : 0;
}

int _mi_prim_free(void *start, size_t size) {
  return cordon_space_unmap(CORDON_HEAP, start, size) ? 0 : CORDON_ENTRY(stock_free)(start, size);
}

void CORDON_ENTRY(start)(void) {
  // Counting the nodes costs system calls at each start, and the heaps are not bound to nodes.
  mi_option_set(mi_option_use_numa_nodes, 1);
  _mi_auto_process_init();
}

#if CORDON_HEAP == CORDON_ARENA
// The compiler checks this copy's own accesses, but leaves these calls alone.
__asm__(".set memcpy, cordon_checked_memcpy\n"
        ".set memmove, cordon_checked_memmove\n"
        ".set memset, cordon_checked_memset");
#endif
