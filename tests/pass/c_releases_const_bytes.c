#include <stddef.h>

/* Borrows bytes, and says when it has finished with them. */
unsigned native_bind(const unsigned char *bytes, size_t len, void (*release)(void *, size_t)) {
    unsigned sum = 0;
    for (size_t at = 0; at < len; at++) sum += bytes[at];
    release((void *)bytes, len);
    return sum;
}
