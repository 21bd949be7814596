//! An interpreter tells how deep its stack is from the addresses of its variables.

use std::hint::black_box;

#[inline(never)]
fn here() -> usize {
    let marker = 0u8;
    unsafe { (&raw const marker).read_volatile() };
    &raw const marker as usize
}

fn descend(base: usize, depth: u32) -> bool {
    let padding = black_box([0u8; 1000]);
    let used = base - here();
    let is_right = (1000 * depth as usize..20_000 * (1 + depth as usize)).contains(&used);
    is_right && (depth == 400 || descend(base, depth + 1)) && black_box(&padding)[0] == 0
}

fn main() {
    println!("{}", descend(black_box(here()), 0));
}
