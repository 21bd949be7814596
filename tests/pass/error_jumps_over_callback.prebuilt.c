#include <setjmp.h>

static jmp_buf landing;
static int thrown;

int prebuilt_try(void (*body)(void *), void *state, char *out) {
    thrown = 0;
    if (!setjmp(landing)) body(state);
    *out = thrown ? 'e' : 'k';
    return thrown;
}

void prebuilt_throw(int code) {
    thrown = code;
    longjmp(landing, 1);
}
