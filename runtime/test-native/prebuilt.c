// C with no checks in it, which only keys can stop.

#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>

int prebuilt_load(void *p) { return *(volatile char *)p; }
int prebuilt_store(void *p) { return *(volatile char *)p = 1; }

int prebuilt_call_then_store(void (*callback)(void), void *p) {
  callback();
  return *(volatile char *)p = 1;
}

static void *call(void *callback) {
  ((void (*)(void))callback)();
  return 0;
}

void prebuilt_on_thread(void (*callback)(void)) {
  pthread_t thread;
  pthread_create(&thread, 0, call, callback);
  pthread_join(thread, 0);
}

// Each way to take a page's content or its use away. Returns `errno`.
int prebuilt_discard(void *p, int how) {
  errno = 0;
  if (how == 0) madvise(p, 1, MADV_DONTNEED);
  if (how == 1) munmap(p, 1);
  if (how == 2) mprotect(p, 1, PROT_NONE);
  if (how == 3) mremap(p, 1, 1, 0);
  return errno;
}
