#include <setjmp.h>
#include <stddef.h>

static jmp_buf landing;

void prebuilt_try_and_clear(void (*body)(void), char *base, ptrdiff_t at) {
    if (!setjmp(landing)) body();
    base[at] = 0;
}

void prebuilt_throw(void) { longjmp(landing, 1); }
