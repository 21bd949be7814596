// The common cases of allocating and freeing. All else goes to the heap's copy of mimalloc.
//
// The arena's copy has a call to a check before each access. Here its checks are made by hand.

#include "config.h"

#include "mimalloc.h"
#include "mimalloc/internal.h"
#include "mimalloc/prim.h"

// As in layout.rs.
#ifdef __x86_64__
#define SLOT_BITS 40
#else
#define SLOT_BITS 36
#endif

// Only the arena's headers and free lists can be forged.
static inline bool is_sound(const void *p) {
  return CORDON_HEAP == CORDON_ARENA ? (uintptr_t)p >> SLOT_BITS == 1 : p != NULL;
}

// mimalloc would retire it again each time that its last block is freed, to no effect.
static inline bool is_retired(const mi_page_t *page) {
  return page->retire_expire != 0 && page->prev == NULL && page->next == NULL;
}

void *CORDON_ENTRY(malloc)(size_t size) {
  if mi_likely(size <= MI_SMALL_SIZE_MAX) {
    mi_page_t *page = _mi_heap_get_free_small_page(mi_prim_get_default_heap(), size);
    mi_block_t *block = is_sound(page) ? page->free : NULL;
    if mi_likely(is_sound(block)) {
      page->free = mi_block_next(page, block);
      page->used++;
      return block;
    }
  }
  return mi_malloc(size);
}

// `p` is in this heap. A forged header can move `page` only downward, and the arena is the lowest
// heap, so nothing here needs a check.
void CORDON_ENTRY(free)(void *p) {
  mi_segment_t *segment = _mi_ptr_segment(p);
  mi_page_t *page = _mi_segment_page_of(segment, p);
  bool is_local = _mi_prim_thread_id() == mi_atomic_load_relaxed(&segment->thread_id);
  bool stays = page->used > 1 || is_retired(page);
  if mi_likely(is_local && page->flags.full_aligned == 0 && stays) {
    mi_block_set_next(page, p, page->local_free);
    page->local_free = p;
    page->used--;
    return;
  }
  mi_free(p);
}
