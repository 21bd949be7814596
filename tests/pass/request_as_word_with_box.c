#include <stddef.h>
#include <stdint.h>

/* A request is named by a 64-bit word, which comes back on completion. */
struct native_request { unsigned char *buffer; size_t len; };
uint64_t native_submit(uint64_t word) {
    struct native_request *request = (struct native_request *)(uintptr_t)word;
    for (size_t at = 0; at < request->len; at++) request->buffer[at] = (unsigned char)at;
    return word;
}
