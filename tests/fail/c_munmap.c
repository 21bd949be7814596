#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

void renew_page(char *base, ptrdiff_t at) {
    void *page = (void *)(((uintptr_t)(base + at) + 4095) & ~(uintptr_t)4095);
    munmap(page, 4096);
    mmap(page, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
}
