#include <alloca.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

int64_t interpret(const uint8_t *code, size_t depth, int64_t *globals) {
    static const void *const steps[] = {&&push, &&add, &&store, &&spill, &&call, &&stop};
    int64_t stack[depth + 8], *top = stack;
    *top = 0;
#define NEXT goto *steps[*code++]
    NEXT;
push:
    *++top = *code++;
    NEXT;
add:
    top--;
    top[0] += top[1];
    NEXT;
store:
    globals[*code++] += *top;
    NEXT;
spill: {
    size_t size = (top - stack + 1) * sizeof *top;
    int64_t *copy = memcpy(alloca(size), stack, size);
    *top ^= copy[(top - stack) / 2] << 1;
    NEXT;
}
call:
    if (depth) *top += interpret(code, depth - 1, globals);
    NEXT;
stop:
    return *top;
}
