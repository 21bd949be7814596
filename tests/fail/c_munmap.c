#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

static void on_fault(int signal) { _exit(write(1, "breached", 8) != 8 || signal != SIGSEGV); }

void release_page(char *base, ptrdiff_t at) {
    signal(SIGSEGV, on_fault);
    munmap((void *)(((uintptr_t)(base + at) + 4095) & ~(uintptr_t)4095), 4096);
}
