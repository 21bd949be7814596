#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

int prebuilt_discard(char *base, ptrdiff_t at) {
    void *page = (void *)(((uintptr_t)(base + at) + 4095) & ~(uintptr_t)4095);
    return madvise(page, 4096, MADV_DONTNEED) == 0;
}
