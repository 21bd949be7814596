// mimalloc's segments and pages. The compiler puts a check before each load and store here,
// because this code follows pointers that lie in the heap, where unsafe code can forge them.

#include "pool.h"

static void *new_segment(mi_memid_t *id);

#include "stand_ins.h"

#include <segment.c>

static state_t *state_of(mi_segments_tld_t *segments) {
  return (state_t *)((char *)segments - offsetof(state_t, tld.segments));
}

static void *new_segment(mi_memid_t *id) {
  memory_t memory = cordon_mi_claim();
  *id = (mi_memid_t){.is_pinned = true, .initially_committed = true, .initially_zero = true};
  if (memory.start != NULL && memory.dirty_bytes != 0) {
    size_t dirty = _mi_divide_up(memory.dirty_bytes, SLICE);
    size_t header = _mi_divide_up(sizeof(mi_segment_t), SLICE);
    cordon_mi_memset(memory.start, 0, MARKS_AT + MI_SLICES_PER_SEGMENT);
    if (dirty > header) cordon_mi_memset(mark_of(memory.start) + header, LONE_MARK, dirty - header);
  }
  return memory.start;
}

static size_t count_dirty(const uint8_t *marks, size_t slices) {
  size_t dirty = 0;
  for (size_t i = 0; i < slices; i++) dirty += marks[i] != 0;
  return dirty;
}

static void free_page(mi_page_t *page, mi_segments_tld_t *segments) {
  state_t *state = state_of(segments);
  mi_segment_t *segment = _mi_page_segment(page);
  state->used -= page->slice_count;
  state->dirty += page->slice_count;
  mi_segment_page_clear(page, segments);
  // The last segment stays, or one block that comes and goes would make a segment each time.
  if (segment->used == 0 && segments->count > 1) {
    state->dirty -= count_dirty(mark_of(segment), MI_SLICES_PER_SEGMENT);
    mi_segment_free(segment, false, segments);
  }
}

static mi_page_t *new_page(state_t *state, size_t slices) {
  mi_segments_tld_t *segments = &state->tld.segments;
  mi_page_t *page = mi_segments_page_find_and_allocate(slices, 0, segments);
  if (page == NULL) {
    mi_segment_t *segment = mi_segment_alloc(0, 0, 0, segments, NULL);
    if (segment == NULL) return NULL;
    state->dirty += count_dirty(mark_of(segment), MI_SLICES_PER_SEGMENT);
    page = mi_segments_page_find_and_allocate(slices, 0, segments);
  }
  uint8_t *start = mi_slice_start(page), *marks = mark_of(start);
  state->used += slices;
  if (!cordon_mi_commit(start, slices * SLICE)) {
    state->dirty -= slices;
    free_page(page, segments);
    return NULL;
  }
  size_t dirty = 0, dirty_end = 0;
  for (size_t i = 0; i < slices; i++) {
    if (marks[i] != 0) dirty++, dirty_end = i + 1;
  }
  cordon_mi_memset(marks, state->mark, slices);
  state->dirty -= dirty;
  state->dirty_bytes = dirty_end * SLICE;
  return page;
}

#define LARGEST_PAGE (4 * LARGEST_SHARING)
_Static_assert(LARGEST_PAGE <= DEEPEST_POINTER, "each block leads to its page");

// A size's first pages are small, for the sake of small programs. Later ones are up to four times
// as large, since making a page costs as much as handing out a hundred blocks.
static mi_page_t *new_shared_page(mi_heap_t *heap, size_t size) {
  state_t *state = (state_t *)((char *)heap - offsetof(state_t, heap));
  uint8_t *made = &state->pages_made[_mi_bin(size)];
  size_t bytes = _mi_align_up(4 * size, SLICE) << (*made / 2);
  if (*made < 4) ++*made;
  size_t blocks = (bytes < LARGEST_PAGE ? bytes : LARGEST_PAGE) / size;
  return new_page(state, _mi_divide_up(blocks * size, SLICE));
}

#define _mi_segment_page_alloc(heap, size, align, segments) new_shared_page(heap, size)
#define _mi_segment_page_free(page, force, segments) free_page(page, segments)

#include <page.c>

// The state starts as zeros.
void cordon_mi_start(state_t *state) {
  state->heap.tld = &state->tld;
  state->heap.page_retired_min = MI_BIN_FULL;
  state->heap.pages[MI_BIN_HUGE].block_size = MI_MEDIUM_OBJ_SIZE_MAX + sizeof(uintptr_t);
  state->heap.pages[MI_BIN_FULL].block_size = MI_MEDIUM_OBJ_SIZE_MAX + 2 * sizeof(uintptr_t);
}

mi_page_t *cordon_mi_page_with_room(state_t *state, size_t size, uint8_t mark) {
  state->mark = mark;
  mi_page_queue(&state->heap, size)->block_size = size;
  return mi_find_free_page(&state->heap, size);
}

void *cordon_mi_lone_page(state_t *state, size_t size) {
  state->mark = LONE_MARK;
  mi_page_t *page = new_page(state, _mi_divide_up(size, SLICE));
  return page == NULL ? NULL : mi_slice_start(page);
}

void cordon_mi_free_page(state_t *state, mi_page_t *page) { free_page(page, &state->tld.segments); }

void cordon_mi_purge_free_slices(state_t *state, size_t system_page) {
  _mi_heap_collect_retired(&state->heap, true);
  for (size_t bin = 0; bin <= MI_SEGMENT_BIN_MAX; bin++) {
    for (mi_slice_t *span = state->tld.segments.spans[bin].first; span != NULL; span = span->next) {
      uintptr_t start = (uintptr_t)mi_slice_start(span), end = start + span->slice_count * SLICE;
      start = _mi_align_up(start, system_page);
      end = _mi_align_down(end, system_page);
      uint8_t *marks = mark_of((void *)start);
      size_t slices = start < end ? (end - start) / SLICE : 0;
      while (slices != 0 && marks[slices - 1] == 0) slices--;
      size_t size = _mi_align_up(slices * SLICE, system_page);
      if (size != 0 && cordon_mi_purge((void *)start, size)) cordon_mi_memset(marks, 0, slices);
    }
  }
  // What could not be purged is not tried again until more is freed.
  state->dirty = 0;
}

// The compiler's calls go to the checks of pool.c, not to those that a program's own C gets.
#define REDIRECT(from, to) __asm__(".set " #from ", " #to);
#define REDIRECT_CHECKS(size, to) \
  REDIRECT(__asan_load##size##_noabort, to) REDIRECT(__asan_store##size##_noabort, to)
REDIRECT_CHECKS(1, cordon_mi_check)
REDIRECT_CHECKS(2, cordon_mi_check)
REDIRECT_CHECKS(4, cordon_mi_check)
REDIRECT_CHECKS(8, cordon_mi_check)
REDIRECT_CHECKS(16, cordon_mi_check)
REDIRECT_CHECKS(N, cordon_mi_check_extent)
REDIRECT(__asan_handle_no_return, cordon_mi_nothing)
REDIRECT(memset, cordon_mi_memset)
REDIRECT(__asan_memset, cordon_mi_memset)
REDIRECT(memcpy, cordon_mi_memmove)
REDIRECT(__asan_memcpy, cordon_mi_memmove)
REDIRECT(memmove, cordon_mi_memmove)
REDIRECT(__asan_memmove, cordon_mi_memmove)
