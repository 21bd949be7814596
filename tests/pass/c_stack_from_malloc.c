#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

static ucontext_t caller, own;
static void (*report)(const char *);

static void run(void) {
    char word[16] = "step ?";
    for (char digit = '1'; digit < '4'; digit++) {
        *strrchr(word, word[5]) = digit;
        report(word);
    }
}

void run_on_own_stack(void (*callback)(const char *)) {
    report = callback;
    getcontext(&own);
    own.uc_stack = (stack_t){.ss_sp = malloc(1 << 18), .ss_size = 1 << 18};
    own.uc_link = &caller;
    makecontext(&own, run, 0);
    swapcontext(&caller, &own);
    free(own.uc_stack.ss_sp);
}
