#include <stddef.h>
#include <stdint.h>

uint64_t prebuilt_fold(const uint8_t *bytes, size_t count, uint64_t (*step)(uint8_t)) {
    uint64_t sum = 0;
    for (size_t at = 0; at < count; at++) sum += step(bytes[at]);
    return sum;
}
