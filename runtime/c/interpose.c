// Takes the place of a function of glibc, for keys/destructors.rs.
// This is C because stable Rust has no weak definitions, and a program may define it itself.

typedef void (*destructor_t)(void *);

int cordon_thread_atexit(destructor_t destructor, void *object, void *module);

// Hidden, so that the destructors of shared C++ libraries do not get open keys.
__attribute__((weak, visibility("hidden")))
int __cxa_thread_atexit_impl(destructor_t destructor, void *object, void *module) {
  return cordon_thread_atexit(destructor, object, module);
}

// A weak reference, such as std's to the function above, does not load a file from an archive.
// keys/destructors.rs refers to this, which does.
const char cordon_interposers = 0;
