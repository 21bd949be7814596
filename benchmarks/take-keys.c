// Preloaded, this takes every protection key before Cordon's runtime starts, if TAKE_KEYS is 1.
// An `auto` build then runs as it does on a machine that has none.

#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

__attribute__((constructor)) static void take_keys(void) {
  const char *wanted = getenv("TAKE_KEYS");
  if (!wanted || strcmp(wanted, "1") != 0) {
    return;
  }
  int saved = errno;
  while (pkey_alloc(0, 0) != -1) {
  }
  if (errno != ENOSPC) {
    perror("take-keys: pkey_alloc");
    exit(1);
  }
  errno = saved;
}
