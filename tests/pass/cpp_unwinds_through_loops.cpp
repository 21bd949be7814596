#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <vector>

namespace {
struct Tally {
    uint32_t *slot;
    ~Tally() { *slot += 1; }
};

__attribute__((noinline)) uint32_t digit(uint8_t byte, uint32_t *unwound) {
    Tally tally{unwound};
    if (byte % 7 == 3) throw std::out_of_range("no digit");
    if (byte % 31 == 5) throw byte;
    return byte % 10;
}
}

extern "C" uint64_t sum_digits(const uint8_t *bytes, size_t count, uint32_t *counts) {
    auto kept = std::make_unique<std::vector<uint32_t>>();
    uint64_t sum = 0;
    for (size_t at = 0; at < count; at++) {
        try {
            try {
                kept->push_back(digit(bytes[at], &counts[0]));
            } catch (uint8_t thrown) {
                counts[1] += thrown + bytes[count - 1 - at];
                throw std::runtime_error("again");
            }
        } catch (const std::exception &error) {
            counts[2] += error.what()[0] + bytes[at];
        }
    }
    for (uint32_t value : *kept) sum = sum * 3 + value;
    return sum;
}
