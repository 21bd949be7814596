// Takes the place of `sigaction` and `signal`, for src/signals.rs.
// This is C because stable Rust has no weak definitions, and a program may define these itself.

#include <signal.h>
#include <stdbool.h>

typedef void (*handler_t)(int);

int cordon_sigaction(int number, const struct sigaction *action, struct sigaction *old);
handler_t cordon_signal(int number, handler_t handler);

static int weak_sigaction(int number, const struct sigaction *action, struct sigaction *old) {
  return cordon_sigaction(number, action, old);
}

#define SEEN_BY_LIBRARIES __attribute__((weak, visibility("default")))

SEEN_BY_LIBRARIES __typeof__(weak_sigaction) sigaction __attribute__((alias("weak_sigaction")));

SEEN_BY_LIBRARIES handler_t signal(int number, handler_t handler) {
  return cordon_signal(number, handler);
}

bool cordon_stands_for_sigaction(void) {
  // The compiler would take the two for equal.
  __typeof__(weak_sigaction) *volatile linked = sigaction;
  return linked == weak_sigaction;
}
