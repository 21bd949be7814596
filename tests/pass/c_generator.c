#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <ucontext.h>

struct generator {
    ucontext_t own, caller;
    const uint8_t *bytes;
    uint32_t value;
    char stack[1 << 16];
};

static struct generator *starting;

static void run(void) {
    struct generator *self = starting;
    uint32_t recent[8] = {0};
    for (size_t at = 0;; at++) {
        recent[self->bytes[at] % 8] += self->bytes[at];
        self->value = recent[at % 8];
        swapcontext(&self->own, &self->caller);
    }
}

struct generator *generator_new(const uint8_t *bytes) {
    struct generator *self = starting = calloc(1, sizeof *self);
    self->bytes = bytes;
    getcontext(&self->own);
    self->own.uc_stack = (stack_t){.ss_sp = self->stack, .ss_size = sizeof self->stack};
    makecontext(&self->own, run, 0);
    return self;
}

uint32_t generator_next(struct generator *self) {
    swapcontext(&self->caller, &self->own);
    return self->value;
}
