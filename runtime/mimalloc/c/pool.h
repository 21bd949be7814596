// What pool.c and checked.c share. ../src/lib.rs explains the terms.

#define _DEFAULT_SOURCE
// With it, some calls to `memset` would go by another name, unchecked.
#undef _FORTIFY_SOURCE
#define NDEBUG
#define MI_DEBUG 0
#define MI_BUILD_RELEASE

#include "generated.h"

#define MI_SEGMENT_SLICE_SHIFT SLICE_BITS
#define MI_MEDIUM_PAGE_SHIFT 19

#include "mimalloc.h"
#include "mimalloc/internal.h"

#define SLICE MI_SEGMENT_SLICE_SIZE

_Static_assert(MI_SEGMENT_SIZE == SEGMENT && MI_MEDIUM_OBJ_SIZE_MAX == LARGEST_SHARING,
               "geometry.rs describes mimalloc");
_Static_assert(sizeof(mi_segment_t) <= MARKS_AT &&
                   sizeof(mi_segment_t) / SLICE == (MARKS_AT + MI_SLICES_PER_SEGMENT) / SLICE,
               "the marks lie after the header, in its last slice");

// All that mimalloc can write outside its heap. A forged header can aim it at any of this, so
// none of it is trusted.
typedef struct {
  // In slices: those of pages, and those that are free but may still take up memory.
  ptrdiff_t used, dirty;
  // For the page that is being made: its mark, and how many bytes of it may not be zero.
  uint8_t mark;
  size_t dirty_bytes;
  uint8_t pages_made[MI_BIN_FULL];
  mi_heap_t heap;
  // Last, because its statistics are never kept and get no room.
  mi_tld_t tld;
} state_t;

#define STATE_BYTES (offsetof(state_t, tld) + offsetof(mi_tld_t, stats))

typedef struct {
  void *start;
  size_t dirty_bytes;
} memory_t;

static inline uint8_t *mark_of(const void *p) {
  uintptr_t offset = (uintptr_t)p & MI_SEGMENT_MASK;
  return (uint8_t *)p - offset + MARKS_AT + offset / SLICE;
}

// From checked.c.
void cordon_mi_start(state_t *state);
mi_page_t *cordon_mi_page_with_room(state_t *state, size_t size, uint8_t mark);
void *cordon_mi_lone_page(state_t *state, size_t size);
void cordon_mi_free_page(state_t *state, mi_page_t *page);
void cordon_mi_purge_free_slices(state_t *state, size_t system_page);

// From pool.c. They pass the request to the owner of the pool that the thread is working on.
memory_t cordon_mi_claim(void);
bool cordon_mi_commit(void *start, size_t size);
bool cordon_mi_purge(void *start, size_t size);
void cordon_mi_release(void *segment);
void *cordon_mi_memset(void *start, int byte, size_t size);
_Noreturn void cordon_mi_corrupt(const void *start, size_t size);
