#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static int (*order)(uint32_t, uint32_t);
static uint32_t weights[16], *last;

__attribute__((constructor)) static void fill_weights(void) {
    for (volatile size_t at = 0; at < 16; at++) weights[at] = at * 11 % 16;
}

static void say_last(void) { printf("%u\n", last[weights[1]]); }

uint32_t weight_of(const uint32_t *number) { return weights[*number % 16]; }

static int compare(const void *left, const void *right) {
    int first = order(*(const uint32_t *)left, *(const uint32_t *)right);
    return first ? first : (int)(*(const uint32_t *)left - *(const uint32_t *)right);
}

void sort_by(uint32_t *numbers, size_t count, int (*given)(uint32_t, uint32_t)) {
    order = given;
    qsort(last = numbers, count, sizeof *numbers, compare);
    atexit(say_last);
}
