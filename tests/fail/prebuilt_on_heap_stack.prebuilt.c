#include <signal.h>
#include <stddef.h>

static char *volatile place;

static void clear(int number) { *place = 0; }

void prebuilt_clear_in_handler(char *base, ptrdiff_t at, char *stack, size_t size) {
    place = base + at;
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = size}, NULL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = clear, .sa_flags = SA_ONSTACK}, NULL);
    raise(SIGUSR1);
}
