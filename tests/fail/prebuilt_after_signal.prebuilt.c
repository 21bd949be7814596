#include <signal.h>
#include <stddef.h>

void prebuilt_raise_and_clear(char *base, ptrdiff_t at) {
    raise(SIGUSR1);
    base[at] = 0;
}
