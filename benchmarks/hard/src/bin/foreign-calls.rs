//! Many calls of a C function that does almost nothing.

use hard_cases::rounds;

unsafe extern "C" {
    safe fn tiny_mix(state: u64, value: u64) -> u64;
}

fn main() {
    println!(
        "{}",
        (0..rounds()).fold(0, |state, value| tiny_mix(state, value))
    );
}
