// Takes the place of `free`, `realloc`, `malloc_usable_size` and `mmap`, for src/c_library/.
//
// The first three serve a block that lies in a heap, and pass any other on. Each is defined twice.
// The linker sends the calls in the program's own file to `__wrap_free`, also in a static program
// or beside the program's own `free`. Shared libraries find the weak `free`.

#define _GNU_SOURCE
// With it, `mmap` would be a second name for `mmap64`.
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS

#include <dlfcn.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <sys/types.h>
#include <unistd.h>

#define WEAK __attribute__((weak))
#define SEEN_BY_LIBRARIES __attribute__((visibility("default")))
#define CALLER __builtin_return_address(0)

typedef void free_t(void *);
typedef void *realloc_t(void *, size_t);
typedef size_t usable_size_t(void *);
typedef void *mmap_t(void *, size_t, int, int, int, off_t);

extern uint64_t cordon_owned_slots;
void cordon_free(void *p, void *caller);
void *cordon_realloc(void *p, size_t size, void *caller);
size_t cordon_usable_size(void *p);
void *cordon_mmap(void *wish, size_t size, int protection, int flags, int file, off_t offset,
                  mmap_t *next);

// What each name means to the linker. They are null in a program that is linked with no `--wrap`.
WEAK SEEN_BY_LIBRARIES free_t __real_free;
WEAK SEEN_BY_LIBRARIES realloc_t __real_realloc;
WEAK SEEN_BY_LIBRARIES usable_size_t __real_malloc_usable_size;

// glibc's other names. Only a static program has the last.
SEEN_BY_LIBRARIES void *malloc(size_t), *__libc_malloc(size_t) WEAK;
WEAK SEEN_BY_LIBRARIES free_t __libc_free;
WEAK SEEN_BY_LIBRARIES realloc_t __libc_realloc;
WEAK SEEN_BY_LIBRARIES usable_size_t __malloc_usable_size;

// A program may build its `malloc` on Rust's allocator. Its blocks then lie in a heap, but are its own.
static bool malloc_uses_heaps;

// build.rs defines SLOT_BITS and UNTAGGED.
static inline bool is_in_heap(void *p) {
  uintptr_t slot = ((uintptr_t)p & UNTAGGED) >> SLOT_BITS;
  return slot < 64 && __atomic_load_n(&cordon_owned_slots, __ATOMIC_RELAXED) >> slot & 1 &&
         !malloc_uses_heaps;
}

// The functions that come after the program's file: glibc's, or those of a preloaded allocator. They
// are found at their first use, since a library's constructor runs before the runtime's.
static free_t weak_free, first_free, *next_free = first_free;
static realloc_t weak_realloc, first_realloc, *next_realloc = first_realloc;
static usable_size_t weak_usable_size, first_usable_size, *next_usable_size = first_usable_size;

static void *find_next(const char *name, void *ours, void *in_glibc) {
  // `dlsym` itself may free, and would lose an error that the program has yet to fetch.
  if (in_glibc != NULL && malloc == __libc_malloc) return in_glibc;
  // If the runtime is part of a shared library, the program's allocator comes before it.
  void *found = dlsym(RTLD_DEFAULT, name);
  if (found == ours) found = dlsym(RTLD_NEXT, name);
  return found != NULL ? found : in_glibc;
}

static void leak(void *p) {}

static void first_free(void *p) {
  if (p == NULL) return;
  next_free = leak;
  (next_free = find_next("free", weak_free, __libc_free))(p);
}

static void *first_realloc(void *p, size_t size) {
  return (next_realloc = find_next("realloc", weak_realloc, __libc_realloc))(p, size);
}

static size_t first_usable_size(void *p) {
  next_usable_size = find_next("malloc_usable_size", weak_usable_size, __malloc_usable_size);
  return next_usable_size(p);
}

static void weak_free(void *p) { is_in_heap(p) ? cordon_free(p, CALLER) : next_free(p); }

static void *weak_realloc(void *p, size_t size) {
  return is_in_heap(p) ? cordon_realloc(p, size, CALLER) : next_realloc(p, size);
}

static size_t weak_usable_size(void *p) {
  return is_in_heap(p) ? cordon_usable_size(p) : next_usable_size(p);
}

static void wrap_free(void *p) { is_in_heap(p) ? cordon_free(p, CALLER) : __real_free(p); }

static void *wrap_realloc(void *p, size_t size) {
  return is_in_heap(p) ? cordon_realloc(p, size, CALLER) : __real_realloc(p, size);
}

static size_t wrap_usable_size(void *p) {
  return is_in_heap(p) ? cordon_usable_size(p) : __real_malloc_usable_size(p);
}

static void *system_mmap(void *wish, size_t size, int protection, int flags, int file, off_t offset) {
  return (void *)syscall(SYS_mmap, wish, size, (long)protection, (long)flags, (long)file, offset);
}

static mmap_t *next_mmap = system_mmap;

static void *weak_mmap(void *wish, size_t size, int protection, int flags, int file, off_t offset) {
  return cordon_mmap(wish, size, protection, flags, file, offset, next_mmap);
}

#define DEFINE(type, name, as) WEAK SEEN_BY_LIBRARIES type name __attribute__((alias(#as)))
DEFINE(free_t, free, weak_free);
DEFINE(realloc_t, realloc, weak_realloc);
DEFINE(usable_size_t, malloc_usable_size, weak_usable_size);
DEFINE(free_t, __wrap_free, wrap_free);
DEFINE(realloc_t, __wrap_realloc, wrap_realloc);
DEFINE(usable_size_t, __wrap_malloc_usable_size, wrap_usable_size);
DEFINE(mmap_t, mmap, weak_mmap);
DEFINE(mmap_t, mmap64, weak_mmap);

// As `Replaced` in src/c_library/mod.rs.
typedef struct {
  void *own, *ours;
} replaced_t;

// Without `volatile`, the compiler knows that no outside name can stand for a static function.
static replaced_t replaced(void *volatile real, void *weak, void *wrap) {
  return (replaced_t){real == weak ? NULL : real, wrap};
}

void cordon_start_allocations(bool has_own_free);

void cordon_interpose_memory(replaced_t functions[3]) {
  bool is_static = __malloc_usable_size != NULL;
  next_free = find_next("free", weak_free, __libc_free);
  next_realloc = find_next("realloc", weak_realloc, __libc_realloc);
  next_usable_size = find_next("malloc_usable_size", weak_usable_size, __malloc_usable_size);
  if (!is_static) next_mmap = find_next("mmap", weak_mmap, NULL) ?: system_mmap;

  functions[0] = replaced(__real_free, weak_free, wrap_free);
  functions[1] = replaced(__real_realloc, weak_realloc, wrap_realloc);
  functions[2] = replaced(__real_malloc_usable_size, weak_usable_size, wrap_usable_size);
  if (functions[0].own != NULL && malloc != __libc_malloc) {
    void *trial = malloc(1);
    malloc_uses_heaps = is_in_heap(trial);
    __real_free(trial);
  }
  bool has_own_free = functions[0].own != NULL && functions[0].own != __libc_free;
  cordon_start_allocations(has_own_free || next_free != __libc_free);
}
