// One kind of access in each function. Each returns a value so that no call is a tail call, which
// would leave the function out of the report.

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct big { char bytes[200]; };
static struct big local;
static volatile size_t len = 24;

int checked_load1(void *p) { return *(volatile uint8_t *)p; }
int checked_load2(void *p) { return *(volatile uint16_t *)p; }
int checked_load4(void *p) { return *(volatile int32_t *)p; }
int checked_load8(void *p) { return *(volatile uint64_t *)p != 0; }
int checked_load16(void *p) { return *(volatile __int128 *)p != 0; }
int checked_load_struct(void *p) { local = *(struct big *)p; return 0; }
int checked_memcpy_from(void *p) { memcpy(&local, p, len); return 0; }
int checked_memcmp(void *p) { return memcmp(p, "password", 8) == 0; }
int checked_strlen(void *p) { return strlen(p) == 1; }

int checked_store1(void *p) { *(volatile uint8_t *)p = 1; return 0; }
int checked_store2(void *p) { *(volatile uint16_t *)p = 1; return 0; }
int checked_store4(void *p) { *(volatile uint32_t *)p = 1; return 0; }
int checked_store8(void *p) { *(volatile uint64_t *)p = 1; return 0; }
int checked_store16(void *p) { *(volatile __int128 *)p = 1; return 0; }
int checked_store_struct(void *p) { *(struct big *)p = local; return 0; }
int checked_atomic(void *p) { return __atomic_fetch_add((int *)p, 1, __ATOMIC_SEQ_CST); }
int checked_builtin_memcpy(void *p) { __builtin_memcpy(p, &local, len); return 0; }
int checked_memset(void *p) { memset(p, 0, len); return 0; }
int checked_strcpy(void *p) { strcpy(p, "the compiler turns this into a call to memcpy"); return 0; }
int checked_read(void *p) { return read(0, p, len) < 0; }

// Each way to get a block.
void *checked_allocate(int how) {
  void *block = NULL;
  void *volatile none = NULL;
  if (how == 0) block = malloc(len);
  if (how == 1) block = calloc(len, 3);
  if (how == 2) block = realloc(none, len);
  if (how == 3) block = aligned_alloc(4096, 4096);
  if (how == 4 && posix_memalign(&block, 4096, len) != 0) return NULL;
  return block;
}
