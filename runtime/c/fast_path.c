// The common cases of allocating and freeing. All else goes to the heap's own copy of mimalloc.
//
// One function serves every heap, so a program that mixes them has no branch to mispredict. The
// arena's headers and free lists can be forged, and the checks for that are made by hand.

#include "config.h"

#include "mimalloc.h"
#include "mimalloc/internal.h"
#include "mimalloc/prim.h"

// build.rs defines SLOT_BITS and PRIVATE_SLOT.
#define SLOT_OF(heap) (PRIVATE_SLOT - (heap))

// This file is compiled under the private copy's names.
extern __thread mi_heap_t *cordon_lent__mi_heap_default, *cordon_arena__mi_heap_default;

// From allocator.rs.
void *cordon_allocate_slowly(size_t size, size_t align, uint8_t heap);
void cordon_free_slowly(void *p, size_t size, size_t align);

// mimalloc would retire it again each time that its last block is freed, to no effect.
static inline bool is_retired(const mi_page_t *page) {
  return page->retire_expire != 0 && page->prev == NULL && page->next == NULL;
}

static inline mi_heap_t *of_this_thread(uint8_t heap) {
  mi_heap_t *heaps[] = {mi_prim_get_default_heap(), cordon_lent__mi_heap_default,
                        cordon_arena__mi_heap_default};
  return heaps[heap];
}

void *cordon_allocate(size_t size, size_t align, uint8_t heap) {
  // Blocks of 16 bytes and more are aligned to 16.
  if mi_likely(size <= MI_SMALL_SIZE_MAX && align <= 16 && align <= size) {
    uintptr_t slot = SLOT_OF(heap);
    mi_page_t *page = _mi_heap_get_free_small_page(of_this_thread(heap), size);
    if mi_likely((uintptr_t)page >> SLOT_BITS == slot) {
      // A forged block at the slot's end is in a gap, where reading its link faults.
      mi_block_t *block = page->free;
      if mi_likely((uintptr_t)block >> SLOT_BITS == slot) {
        page->free = mi_block_next(page, block);
        page->used++;
        // A freed block may have left the cache by the time that its turn comes.
        __builtin_prefetch(page->free, 1);
        return block;
      }
    }
  }
  return cordon_allocate_slowly(size, align, heap);
}

// A forged header can move `page` only downward, and the arena is the lowest heap, so nothing
// here needs a check.
void cordon_free(void *p, size_t size, size_t align) {
  if mi_likely(((uintptr_t)p >> SLOT_BITS) - 1 < 3) {
    mi_segment_t *segment = _mi_ptr_segment(p);
    mi_page_t *page = _mi_segment_page_of(segment, p);
    bool is_local = _mi_prim_thread_id() == mi_atomic_load_relaxed(&segment->thread_id);
    if mi_likely(is_local && page->flags.full_aligned == 0 && (page->used > 1 || is_retired(page))) {
      mi_block_set_next(page, p, page->local_free);
      page->local_free = p;
      page->used--;
      return;
    }
  }
  cordon_free_slowly(p, size, align);
}
