/* Correct code that leans on what a check must leave alone: flags, registers, arguments and frames. */

#include <alloca.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define APART static __attribute__((noipa))

typedef struct { uint64_t words[9]; } Wide;
typedef float Lanes __attribute__((vector_size(32), aligned(1)));

static const uint16_t squares[16] = {0, 1, 4, 9, 16, 25, 36, 49, 64, 81, 100, 121, 144, 169, 196, 225};
extern char **environ;
static uint8_t counts[256];
static __thread uint32_t per_thread[16];

APART uint64_t with_carry(const uint64_t *left, const uint64_t *right) {
    unsigned __int128 sum = 0;
    for (int at = 0; at < 8; at += 2)
        sum += ((unsigned __int128)left[at + 1] << 64 | left[at]) - ((unsigned __int128)right[at] << 64 | right[at + 1]);
    return sum >> 64 ^ sum;
}

APART uint64_t three_ways(const int32_t *values, int count) {
    uint64_t total = 0;
    for (int at = 1; at < count; at++) {
        int32_t sum;
        int overflows = __builtin_add_overflow(values[at], values[at - 1], &sum);
        total += overflows + (values[at] < values[0] ? values[at / 2] : values[at] == values[0] ? 7 : sum);
    }
    return total;
}

APART Wide by_value(Wide wide, int a, int b, int c, int d, int e, int f, int g, double h, int at) {
    wide.words[at] += a + b + c + d + e + f + g + (int)h;
    return wide;
}

APART uint64_t variadic(int count, ...) {
    va_list list;
    uint64_t total = 0;
    va_start(list, count);
    while (count--) total = total * 3 + va_arg(list, int);
    va_end(list);
    return total;
}

APART uint64_t on_stack(const uint8_t *bytes, int count) {
    _Alignas(64) uint8_t large[20000];
    for (int at = 0; at < 20000; at++) large[at] = bytes[at % count];
    return large[bytes[0] * 70] + large[19999];
}

APART uint64_t growing(const uint8_t *bytes, int count) {
    uint8_t *copy = alloca(count), row[count];
    for (int at = 0; at < count; at++) row[at] = copy[count - 1 - at] = bytes[at];
    return row[count / 2] * 256 + copy[1];
}

APART uint64_t interpret(const uint8_t *code, int count) {
    static const void *const steps[] = {&&add, &&look_up, &&choose, &&tally};
    uint64_t value = 1;
next:
    if (count-- == 0) return value;
    goto *steps[*code++ % 4];
add: value += code[-1]; goto next;
look_up: value ^= squares[value % 16]; goto next;
tally: value += counts[code[-1]]++ + per_thread[value % 16]++; goto next;
choose:
    switch (value % 7) {
    case 0: value += code[-1] * 3; break;
    case 1: value -= code[-1]; break;
    case 2: value *= code[-1] | 1; break;
    case 3: value ^= (uint64_t)code[-1] << 9; break;
    case 4: value += strlen("four" + code[-1] % 4); break;
    case 5: value /= code[-1] + 1u; break;
    }
    goto next;
}

/* glibc's memory is known to no quick test, so the runtime is asked while vectors and x87 values are live. */
APART uint64_t across_the_judge(const uint8_t *bytes, const char *outside) {
    Lanes sum = {1, 2, 3, 4, 5, 6, 7, 8};
    long double precise = 0.1L;
    for (int at = 0; at < 40; at++) {
        float step = outside[at] + environ[0][at % 2] + bytes[at];
        sum = sum * 0.5f + step;
        precise = precise / 3 + step;
    }
    return sum[0] + sum[3] * 7 + sum[7] * 11 + precise * 1000;
}

static jmp_buf escape;
APART void leave(const uint8_t *bytes) { longjmp(escape, bytes[0] | 1); }
APART uint64_t after_a_jump(const uint8_t *volatile bytes) {
    if (setjmp(escape) == 0) leave(bytes);
    return bytes[1];
}

APART uint64_t in_blocks(const uint8_t *bytes) {
    struct { uint64_t words[100]; } zeros = {0}, *copy = malloc(sizeof *copy);
    zeros.words[bytes[0] % 100] = 5;
    __asm__("" : : "r"(&zeros), "r"(copy) : "memory");
    *copy = zeros;
    uint64_t total = __atomic_add_fetch(&copy->words[bytes[0] % 100], bytes[1], __ATOMIC_SEQ_CST);
    free(copy);
    return total;
}

uint64_t NAMED(correct)(const uint8_t *bytes, int a, int b, int c, int d, int e, int count, int last) {
    Wide wide;
    memcpy(&wide, bytes, sizeof wide);
    char *outside = strdup("forty letters or more, that glibc keeps for us");
    uint64_t parts[] = {
        with_carry(wide.words, (const uint64_t *)bytes + 9),
        three_ways((const int32_t *)bytes, count / 4),
        by_value(wide, a, b, c, d, e, count, last, 2.5, last % 9).words[last % 9],
        variadic(9, a, b, c, d, e, count, last, bytes[1], bytes[2]),
        on_stack(bytes, count), growing(bytes, count), interpret(bytes, count),
        across_the_judge(bytes, outside), after_a_jump(bytes), in_blocks(bytes),
    };
    uint64_t total = 0;
    for (unsigned at = 0; at < sizeof parts / sizeof *parts; at++) total = total * 1000003 + parts[at];
    free(outside);
    return total;
}

Wide NAMED(returned)(uint64_t first) { return (Wide){{first, 2, 3, 4, 5, 6, 7, 8, first}}; }

__attribute__((ms_abi)) uint64_t NAMED(windows)(uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t e) {
    __asm__("" : : "r"(&a), "r"(&d) : "memory");
    return a + b * c + d * e;
}
