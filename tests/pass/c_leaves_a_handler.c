#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>

static sigjmp_buf way_out;
static uint32_t *volatile current;

static void leave(int number, siginfo_t *details, void *context) {
    volatile uint32_t own[32];
    for (int at = 0; at < 32; at++) own[(at * number) % 32] = at;
    current[1] += details->si_signo + (context != NULL) + own[0];
    siglongjmp(way_out, 1);
}

void interrupt_often(uint32_t *counts) {
    stack_t stack = {.ss_sp = malloc(1 << 16), .ss_size = 1 << 16}, old_stack;
    struct sigaction action = {.sa_sigaction = leave, .sa_flags = SA_SIGINFO | SA_ONSTACK}, old;
    sigaltstack(&stack, &old_stack);
    sigaction(SIGUSR1, &action, &old);
    current = counts;
    sigsetjmp(way_out, 1);
    if (++current[0] < 20) raise(SIGUSR1);
    sigaction(SIGUSR1, &old, NULL);
    sigaltstack(&old_stack, NULL);
    free(stack.ss_sp);
}
