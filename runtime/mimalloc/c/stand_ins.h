// Takes the place of the parts of mimalloc that segment.c and page.c call, and that are left out:
// its options, statistics, threads and memory from the system.

// The owner maps and purges memory, so to mimalloc a segment is always there in full.
#define _mi_arena_alloc_aligned(size, align, offset, commit, large, arena, id) new_segment(id)
#define _mi_arena_free(segment, ...) cordon_mi_release(segment)
#define _mi_arena_memid_is_suitable(...) true
#define mi_commit_mask_is_full(mask) true
#define mi_commit_mask_is_empty(mask) true
#define _mi_segment_map_allocated_at(segment) ((void)0)
#define _mi_segment_map_freed_at(segment) ((void)0)
#define _mi_os_page_size() 4096
#define _mi_memzero(start, size) cordon_mi_memset(start, 0, size)

// One thread at a time works on a pool, so they all count as the same.
#define _mi_thread_id() 1
#define _mi_current_thread_count() 1

#define mi_option_get(option) 0
#define mi_option_get_clamp(option, least, most) (least)
#define mi_option_is_enabled(option) false
#define _mi_option_get_fast(option) 0
#define _mi_stat_increase(...) ((void)0)
#define _mi_stat_decrease(...) ((void)0)
#define _mi_stat_counter_increase(...) ((void)0)
#define _mi_warning_message(...) ((void)0)

// The thread caches do the job of mimalloc's table of pages for small sizes.
#undef MI_SMALL_SIZE_MAX
#define MI_SMALL_SIZE_MAX 0
#define _mi_page_empty (*(mi_page_t *)NULL)

// A page starts on a slice, which aligns its blocks enough. Aligning further would waste one.
#undef MI_MAX_ALIGN_GUARANTEE
#define MI_MAX_ALIGN_GUARANTEE 0

#undef MI_MAX_SLICE_OFFSET_COUNT
#define MI_MAX_SLICE_OFFSET_COUNT (DEEPEST_POINTER / SLICE - 1)

// Only a forged header leads to any of these.
#define NEVER (cordon_mi_corrupt(NULL, 0), 0)
#define _mi_arena_field_cursor_done(...) NEVER
#define _mi_arena_field_cursor_init(...) NEVER
#define _mi_arena_segment_clear_abandoned(...) NEVER
#define _mi_arena_segment_clear_abandoned_next(...) ((mi_segment_t *)(uintptr_t)NEVER)
#define _mi_arena_segment_mark_abandoned(...) NEVER
#define _mi_clock_now() NEVER
#define _mi_error_message(...) NEVER
#define _mi_free_delayed_block(...) NEVER
#define _mi_heap_area_init(...) NEVER
#define _mi_heap_area_visit_blocks(...) NEVER
#define _mi_heap_by_tag(...) ((mi_heap_t *)(uintptr_t)NEVER)
#define _mi_heap_empty (*(mi_heap_t *)(uintptr_t)NEVER)
#define _mi_heap_memid_is_suitable(...) NEVER
#define _mi_os_commit(...) NEVER
#define _mi_os_good_alloc_size(...) NEVER
#define _mi_os_purge(...) NEVER
#define _mi_os_reset(...) NEVER
#define _mi_page_malloc_zero(...) ((void *)(uintptr_t)NEVER)
#define _mi_ptr_cookie(segment) 0
#define mi_collect(...) NEVER
#define mi_heap_collect(...) NEVER
#define mi_heap_get_default() ((mi_heap_t *)(uintptr_t)NEVER)
#define mi_heap_is_initialized(heap) NEVER
#define mi_usable_size(...) NEVER
