#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

int prefetch_and_seal(const char *bytes, size_t length) {
    void *page = (void *)(((uintptr_t)bytes + 4095) & ~(uintptr_t)4095);
    return madvise(page, length - 4096, MADV_WILLNEED) | mprotect(page, 4096, PROT_READ) |
           mprotect(page, 4096, PROT_READ | PROT_WRITE);
}

int discard(char *page) { return madvise(page, 4096, MADV_DONTNEED); }
