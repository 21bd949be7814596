// Finds the table that the driver adds to a program, for src/compartments.rs.
// This is C because stable Rust has no weak references, and a library has no table.

extern const unsigned char cordon_compartments[] __attribute__((weak));

const unsigned char *const cordon_table = cordon_compartments;
