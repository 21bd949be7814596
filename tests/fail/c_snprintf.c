#include <stddef.h>
#include <stdio.h>

void append_number(char *line, ptrdiff_t at) { snprintf(line + at, 8, "%d", (int)(at & 7)); }
