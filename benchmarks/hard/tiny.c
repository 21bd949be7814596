#include <stdint.h>

uint64_t tiny_mix(uint64_t state, uint64_t value) { return (state ^ value) * 0x100000001b3; }
