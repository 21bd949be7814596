// The variables of src/compartments.rs and src/library.rs that stable Rust cannot declare.

#include <stdint.h>

// The driver adds this to a program. A library has none.
extern const unsigned char cordon_compartments[] __attribute__((weak));

const unsigned char *const cordon_table = cordon_compartments;

// `Current` in src/library.rs.
__attribute__((tls_model("initial-exec"))) __thread uint64_t cordon_current_library[3];

// Where that lies from the thread pointer, for the tests that the wrapper puts inline. If they named
// the variable itself, a shared library that holds them might be refused by `dlopen`.
__attribute__((visibility("default"))) intptr_t cordon_current_library_offset;
