// The way into mimalloc, and the checks that keep it to one heap.
//
// The compiler adds no checks here. So each pointer that comes from the heap, from the state or
// from checked.c is tested before it is followed.

#include "pool.h"

#include <string.h>

// As `Callbacks` in ../src/lib.rs.
typedef struct {
  memory_t (*claim)(void *owner);
  bool (*commit)(void *owner, void *start, size_t size);
  bool (*purge)(void *owner, void *start, size_t size);
  void (*release)(void *owner, void *segment);
  void (*corrupt)(void *owner, const void *start, size_t size);
} callbacks_t;

typedef struct {
  uintptr_t slot;
  // checked.c's variables lie on the stack below this.
  uintptr_t frame;
  const callbacks_t *callbacks;
  void *owner;
  state_t state;
} pool_t;

// An access of up to this size is checked by its first byte.
#define WORD 16

_Static_assert(offsetof(pool_t, state) == 32 && 32 + STATE_BYTES + WORD <= POOL_BYTES,
               "`Pool` in ../src/lib.rs describes this");

static __thread pool_t *current;

#define FRAME ((uintptr_t)__builtin_frame_address(0))

// Evaluates a call into checked.c. A signal handler may be using another pool meanwhile.
#define WORKING_ON(pool, call) \
  do {                         \
    pool_t *outer = current;   \
    current = pool;            \
    pool->frame = FRAME;       \
    call;                      \
    current = outer;           \
  } while (0)

static inline bool is_in_heap(const pool_t *pool, const void *p) {
  return (uintptr_t)p >> SLOT_BITS == pool->slot;
}

static _Noreturn __attribute__((cold)) void corrupt(pool_t *pool, const void *start, size_t size) {
  pool->callbacks->corrupt(pool->owner, start, size);
  __builtin_trap();
}

void cordon_mi_corrupt(const void *start, size_t size) { corrupt(current, start, size); }

static inline bool lies_between(uintptr_t low, uintptr_t high, const void *start, size_t size) {
  return (uintptr_t)start >= low && (uintptr_t)start <= high && size <= high - (uintptr_t)start;
}

__attribute__((noinline)) void cordon_mi_check_extent(const void *start, size_t size) {
  pool_t *pool = current;
  uintptr_t state = (uintptr_t)&pool->state;
  if (is_in_heap(pool, start) && size <= GAP) return;
  if (lies_between(state, state + STATE_BYTES, start, size)) return;
  if (lies_between(FRAME, pool->frame, start, size)) return;
  corrupt(pool, start, size);
}

void cordon_mi_check(const void *p) {
  pool_t *pool = current;
  if (mi_likely(is_in_heap(pool, p))) return;
  if (mi_likely((uintptr_t)p - (uintptr_t)&pool->state < STATE_BYTES)) return;
  cordon_mi_check_extent(p, 1);
}

void cordon_mi_nothing(void) {}

void *cordon_mi_memset(void *start, int byte, size_t size) {
  cordon_mi_check_extent(start, size);
  return memset(start, byte, size);
}

void *cordon_mi_memmove(void *to, const void *from, size_t size) {
  cordon_mi_check_extent(to, size);
  cordon_mi_check_extent(from, size);
  return memmove(to, from, size);
}

memory_t cordon_mi_claim(void) {
  memory_t memory = current->callbacks->claim(current->owner);
  if (memory.start == NULL || cordon_mi_commit(memory.start, MARKS_AT + MI_SLICES_PER_SEGMENT)) {
    return memory;
  }
  cordon_mi_release(memory.start);
  return (memory_t){0};
}

bool cordon_mi_commit(void *start, size_t size) {
  return current->callbacks->commit(current->owner, start, size);
}

bool cordon_mi_purge(void *start, size_t size) {
  return current->callbacks->purge(current->owner, start, size);
}

void cordon_mi_release(void *segment) { current->callbacks->release(current->owner, segment); }

void cordon_pool_start(pool_t *pool, uintptr_t slot, const callbacks_t *callbacks, void *owner) {
  pool->slot = slot;
  pool->callbacks = callbacks;
  pool->owner = owner;
  WORKING_ON(pool, cordon_mi_start(&pool->state));
}

// Reads a pointer from the heap exactly once, as another thread could change it after its test.
#define READ_ONCE(place) __atomic_load_n(&(place), __ATOMIC_RELAXED)

size_t cordon_pool_take(pool_t *pool, size_t size, uint8_t mark, size_t most, mi_block_t *list) {
  size_t count = 0;
  mi_block_t *last = list;
  // Half will do, if the rest would take another page.
  while (2 * count < most) {
    mi_page_t *page;
    WORKING_ON(pool, page = cordon_mi_page_with_room(&pool->state, size, mark));
    if (page == NULL) break;
    if (!is_in_heap(pool, page)) corrupt(pool, page, sizeof(*page));
    size_t before = count;
    mi_block_t *block = READ_ONCE(page->free);
    last->next = (mi_encoded_t)block;
    do {
      if (!is_in_heap(pool, block)) corrupt(pool, block, size);
      last = block;
      block = (mi_block_t *)READ_ONCE(block->next);
    } while (++count < most && block != NULL);
    page->free = block;
    page->used += count - before;
  }
  last->next = 0;
  return count;
}

memory_t cordon_pool_take_lone(pool_t *pool, size_t size) {
  void *start;
  WORKING_ON(pool, start = cordon_mi_lone_page(&pool->state, size));
  if (start != NULL && !is_in_heap(pool, start)) corrupt(pool, start, size);
  return (memory_t){start, pool->state.dirty_bytes};
}

// A forged header can move the result down by 32 bits' worth, which is into the gap at worst.
_Static_assert(sizeof(((mi_slice_t *)0)->slice_offset) == 4 && GAP >= 1ul << 32, "see above");
static inline mi_page_t *page_of(const void *block) {
  return _mi_segment_page_of((mi_segment_t *)((uintptr_t)block & ~MI_SEGMENT_MASK), block);
}

static __attribute__((noinline)) void refile(pool_t *pool, mi_page_t *page) {
  WORKING_ON(pool, page->used == 0 ? _mi_page_retire(page) : _mi_page_unfull(page));
}

void cordon_pool_give(pool_t *pool, mi_block_t *block) {
  mi_page_t *page = page_of(block);
  mi_block_set_next(page, block, page->local_free);
  page->local_free = block;
  if (mi_unlikely(--page->used == 0 || mi_page_is_in_full(page))) refile(pool, page);
}

void cordon_pool_give_lone(pool_t *pool, void *block) {
  WORKING_ON(pool, cordon_mi_free_page(&pool->state, page_of(block)));
}

size_t cordon_pool_lone_size(const void *block) {
  mi_page_t *page = page_of(block);
  size_t end = (page - _mi_page_segment(page)->slices + page->slice_count) * SLICE;
  size_t size = end - ((uintptr_t)block & MI_SEGMENT_MASK);
  return size < LARGEST_IN_SEGMENT ? size : LARGEST_IN_SEGMENT;
}

void cordon_pool_purge(pool_t *pool, size_t system_page) {
  WORKING_ON(pool, cordon_mi_purge_free_slices(&pool->state, system_page));
}
