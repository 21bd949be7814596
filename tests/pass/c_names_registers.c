#include <stddef.h>
#include <stdint.h>
#include <sys/syscall.h>

#ifdef __x86_64__
static long raw_call(long number, long first, long second, long third, long fourth) {
    register long in_r10 __asm__("r10") = fourth;
    long result;
    __asm__ volatile("syscall"
                     : "=a"(result)
                     : "a"(number), "D"(first), "S"(second), "d"(third), "r"(in_r10)
                     : "rcx", "r11", "memory");
    return result;
}

long ask_blocked_signals(uint64_t *sets, const size_t *sizes, size_t count) {
    long results = 0;
    for (size_t at = 0; at < count; at++) {
        results += raw_call(SYS_rt_sigprocmask, 0, 0, (long)&sets[at], sizes[at]);
        uint64_t mixed = sizes[count - 1 - at];
        __asm__("movq %0, %%r10; leaq 3(%%r10,%%r10), %%r11; movq %%r11, %0" : "+r"(mixed)::"r10", "r11");
        sets[at] += mixed;
    }
    return results;
}
#endif
