#include <cstddef>
#include <cstring>

extern "C" unsigned char find_mark(const unsigned char *base, std::ptrdiff_t at) {
    volatile std::size_t length = 8;
    return std::memchr(base + at, 0xA7, length) ? 0xA7 : 0;
}
