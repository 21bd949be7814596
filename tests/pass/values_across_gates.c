#include <stdint.h>

struct wide {
    uint64_t words[12];
};

uint64_t wide_sum(struct wide wide) {
    uint64_t sum = 0;
    for (int at = 0; at < 12; at++) sum += wide.words[at];
    return sum;
}

struct wide wide_of(uint64_t value) {
    struct wide wide;
    for (int at = 0; at < 12; at++) wide.words[at] = value + at;
    return wide;
}

uint64_t twice(uint64_t value) { return 2 * value; }
