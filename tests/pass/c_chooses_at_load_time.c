#include <stddef.h>
#include <stdint.h>

#ifdef __x86_64__
__attribute__((target_clones("avx2", "default")))
uint32_t cloned_sum(const uint8_t *bytes, size_t count) {
    uint32_t sum = 0;
    for (size_t at = 0; at < count; at++) sum += bytes[at];
    return sum;
}

static int twice(int number) { return 2 * number; }
static int thrice(int number) { return 3 * number; }

static volatile unsigned choice = 1;
static const char wants_more[2] = {0, 1};
static int (*choose(void))(int) { return wants_more[choice] ? thrice : twice; }
int resolved(int number) __attribute__((ifunc("choose")));
#endif
