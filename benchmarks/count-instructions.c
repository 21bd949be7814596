// A plugin for qemu 7 that appends the number of executed instructions to the file in `log=FILE`.
// Debian ships no header for plugins, so the few functions are declared here.

#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

struct block;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int, void *);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *);
size_t qemu_plugin_tb_n_insns(const struct block *);

int qemu_plugin_version = 1;

static atomic_uint_fast64_t executed;

static void on_execution(unsigned processor, void *length) { executed += (uintptr_t)length; }

static void on_translation(uint64_t id, struct block *block) {
  qemu_plugin_register_vcpu_tb_exec_cb(block, on_execution, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void on_exit_of_program(uint64_t id, void *path) {
  FILE *log = fopen(path, "a");
  if (log != NULL) {
    fprintf(log, "%" PRIuFAST64 "\n", executed);
    fclose(log);
  }
}

int qemu_plugin_install(uint64_t id, const void *emulator, int count, char **arguments) {
  if (count != 1 || strncmp(arguments[0], "log=", 4) != 0) return -1;
  qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
  qemu_plugin_register_atexit_cb(id, on_exit_of_program, strdup(arguments[0] + 4));
  return 0;
}
