// Makes a function of each line of libc_calls.def, and a table of them.

#define _GNU_SOURCE
#include <linux/futex.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <syslog.h>
#include <unistd.h>

#define PARTS(p) ((struct iovec[]){{own, 2}, {p, 2}})
#define MESSAGE(...) (&(struct msghdr){__VA_ARGS__})
#define MESSAGES(p) ((struct mmsghdr[2]){[1].msg_hdr = {.msg_iov = PARTS(p), .msg_iovlen = 2}})

static int compare(const void *a, const void *b) { return a == b; }

#define JOIN(a, b) a##b
#define NUMBERED(name, line) JOIN(name, line)
#define READS(...) CALL('r', __VA_ARGS__)
#define WRITES(...) CALL('w', __VA_ARGS__)
#define IGNORES(...) CALL('-', __VA_ARGS__)

// The function is declared by its symbol, so that neither a header nor the compiler puts another in
// its place. The mask keeps `syslog` from sending anything.
#define CALL(usage, function, ...) DEFINE(function, __VA_ARGS__)
#define DEFINE(function, first, ...)                                            \
  extern long NUMBERED(symbol_, __LINE__)(long, ...) __asm__(#function);        \
  int NUMBERED(libc_call_, __LINE__)(char *p, ...) {                            \
    _Alignas(16) char own[256] = {0};                                           \
    va_list list;                                                               \
    va_start(list, p);                                                          \
    setlogmask(LOG_MASK(LOG_EMERG));                                            \
    long result = NUMBERED(symbol_, __LINE__)((long)(first), ##__VA_ARGS__);    \
    va_end(list);                                                               \
    return result == own[0];                                                    \
  }
#include "libc_calls.def"
#undef CALL

#define CALL(usage, function, ...) {#function, #__VA_ARGS__, usage, NUMBERED(libc_call_, __LINE__)},
const struct {
  const char *function, *arguments;
  char usage;
  int (*run)(char *, ...);
} libc_calls[] = {
#include "libc_calls.def"
};

const size_t libc_call_count = sizeof libc_calls / sizeof *libc_calls;
