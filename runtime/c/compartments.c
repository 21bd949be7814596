// The variables of the runtime that stable Rust cannot declare.

#include <stdint.h>

// The driver adds this to a program. A library has none.
extern const unsigned char cordon_compartments[] __attribute__((weak));

const unsigned char *const cordon_table = cordon_compartments;

// The linker defines these if any static lies in the section.
extern char __start_cordon_statics[] __attribute__((weak, visibility("hidden")));
extern char __stop_cordon_statics[] __attribute__((weak, visibility("hidden")));

char *const cordon_private_statics[2] = {__start_cordon_statics, __stop_cordon_statics};

__attribute__((aligned(64))) unsigned char cordon_library_tables[TABLES_SIZE];

// `Thread` in src/thread.rs. A thread starts with the table of any library, which is the first.
__attribute__((tls_model("initial-exec")))
__thread void *cordon_current_library[THREAD_WORDS] = {cordon_library_tables};

// Where that lies from the thread pointer, for the tests that the wrapper puts inline. If they named
// the variable itself, a shared library that holds them might be refused by `dlopen`.
__attribute__((visibility("default"))) intptr_t cordon_current_library_offset;
