#include <stddef.h>
#include <stdio.h>

void scan_field(char *record, ptrdiff_t at) {
    int number;
    sscanf("7 word", "%d %4c", &number, record + at);
}
