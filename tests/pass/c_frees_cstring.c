#include <stddef.h>
#include <stdlib.h>
#include <string.h>

/* Takes over a string, as many C APIs do. */
size_t native_consume(char *text) {
    size_t len = strlen(text);
    free(text);
    return len;
}
