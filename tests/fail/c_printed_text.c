#ifdef __OPTIMIZE__
#undef _FORTIFY_SOURCE
#define _FORTIFY_SOURCE 2
#endif
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>

static char line[64];

static void log_line(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vsnprintf(line, sizeof line, format, list);
    va_end(list);
}

unsigned char quote(const char *text, ptrdiff_t at) {
    log_line("%.1f %d %.4s", 0.5, 7, text + at);
    return line[6];
}
