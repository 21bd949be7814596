#include <stdarg.h>
#include <stdio.h>

static int append(char *line, size_t size, int used, const char *format, ...) {
    va_list list;
    va_start(list, format);
    used += vsnprintf(line + used, size - used, format, list);
    va_end(list);
    return used;
}

int describe(char *line, size_t size, const char *name) {
    int used = sprintf(line, "%s %5.2Lf %*d|", name, 1.5L, 3, 4);
    used = append(line, size, used, "%3$s %2$g %1$d %3$.2s|", 1, 2.5, name);
    return append(line, size, used, "%d%d%d%d%d%d %g%g%g%g%g%g%g%g%g %Lg %s", 1, 2, 3, 4, 5, 6,
                  1., 2., 3., 4., 5., 6., 7., 8., 9., 10.L, name);
}

int parse(const char *text, int *number, char *word) {
    return sscanf(text, "%*s %d %9[]a-z]", number, word);
}
