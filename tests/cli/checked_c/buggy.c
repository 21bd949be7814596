/* Each bug starts from an address of its own, and is told how far away its target is. */

#include <stdint.h>
#include <string.h>

#define APART static __attribute__((noipa))

typedef intptr_t Distance(const void *from);
typedef struct { uint8_t bytes[400]; } Block;

static const uint8_t constants[64] = {1, 2, 3};
static uint8_t variables[64];
static __thread uint8_t per_thread[64];

APART int neighbours(uint8_t *own, Distance *to) {
    volatile uint8_t *at = own + to(own);
    return at[0] & at[1] & at[7];
}

APART int after_a_passed_check(uint8_t *own, Distance *to) {
    intptr_t far = to(own);
    int seen = *(volatile uint8_t *)own;
    if (seen != 99) own += far;
    return *(volatile uint8_t *)own;
}

APART int in_second_round(uint8_t *own, Distance *to) {
    intptr_t far = to(own);
    int seen = *(volatile uint8_t *)own;
    for (int round = 0; round <= seen && round < 2; round++, own += far) seen = *(volatile uint8_t *)own;
    return seen;
}

APART int while_flags_are_live(uint8_t *own, Distance *to) {
    intptr_t far = to(own);
    unsigned __int128 sum = (unsigned __int128)*(uint64_t *)(own + far) << 64 | 1;
    return (sum + (uint64_t)far / 2) >> 64 & 0xff;
}

APART int from_constant(uint8_t *own, Distance *to) { return constants[to(constants)]; }

APART int from_variable(uint8_t *own, Distance *to) {
    variables[own[0]] = 1;
    const uint8_t *at = variables + own[0];
    return at[to(at)];
}

APART int from_thread_local(uint8_t *own, Distance *to) { return per_thread[to(per_thread)]; }

APART int from_frame(uint8_t *own, Distance *to) {
    uint8_t row[64] = {1};
    return row[to(row)];
}

APART int from_growing_frame(uint8_t *own, Distance *to) {
    uint8_t row[own[0] + 63];
    memset(row, 1, sizeof row);
    return row[to(row)];
}

APART int in_a_block(uint8_t *own, Distance *to) {
    Block copy = *(Block *)(own + to(own));
    __asm__("" : : "r"(&copy) : "memory");
    return copy.bytes[0];
}

APART int in_vectors(uint8_t *own, Distance *to) {
    const uint8_t *at = own + to(own);
    uint8_t all = 0xff;
    for (int index = 0; index < own[0] * 64; index++) all &= at[index];
    return all;
}

APART int in_a_case(uint8_t *own, Distance *to) {
    intptr_t far = to(own);
    switch (own[0]) {
    case 0: return own[1];
    case 1: return own[far];
    case 2: return own[2] + 2;
    case 3: return own[3] * 3;
    case 4: return own[4] ^ 4;
    case 5: return own[5] - 5;
    }
    return 0;
}

int NAMED(buggy)(unsigned number, uint8_t *own, Distance *to) {
    static int (*const bugs[])(uint8_t *, Distance *) = {
        neighbours, after_a_passed_check, in_second_round, while_flags_are_live, from_constant, from_variable,
        from_thread_local, from_frame, from_growing_frame, in_a_block, in_vectors, in_a_case,
    };
    return number < sizeof bugs / sizeof *bugs ? bugs[number](own, to) : -1;
}
