#include <cstdlib>
#include <cstring>
#include <initializer_list>

extern "C" long search(const char *text, std::size_t length) {
    long digits = 0;
    for (const void *found : std::initializer_list<const void *>{
             std::memchr(text, ',', length), memrchr(text, 'o', length), std::strchr(text, 'd'),
             std::strrchr(text, 'd'), std::strstr(text, "two"), std::strpbrk(text, "lw"),
             strchrnul(text, 'z'), strcasestr(text, "NEEDLES")})
        digits = digits * 100 + (static_cast<const char *>(found) - text);
    return digits;
}

static int compare(const void *a, const void *b) {
    int left = *static_cast<const int *>(a), right = *static_cast<const int *>(b);
    if (left < 0 || right < 0) throw left;
    return left - right;
}

extern "C" bool sort_until_negative(int *numbers, std::size_t count) {
    try {
        std::qsort(numbers, count, sizeof *numbers, compare);
        return true;
    } catch (int) {
        return false;
    }
}
