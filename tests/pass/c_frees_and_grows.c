#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

size_t consume(char *text) {
  size_t length = strlen(text);
  free(text);
  return length;
}

char *doubled(char *text) {
  size_t length = strlen(text);
  text = realloc(text, 2 * length + 1);
  memmove(text + length, text, length + 1);
  return text;
}

int holds(void *block, size_t size) { return malloc_usable_size(block) >= size; }

long first_line(char **line, size_t *capacity) {
  char text[] = "a line that is longer than the buffer that Rust gave\nand another";
  FILE *file = fmemopen(text, sizeof text, "r");
  long length = getline(line, capacity, file);
  fclose(file);
  return length;
}
