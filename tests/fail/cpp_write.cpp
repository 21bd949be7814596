#include <algorithm>
#include <cstddef>

extern "C" void cpp_clear(unsigned char *base, std::ptrdiff_t at) { std::fill_n(base + at, 1, 0); }
