//! A program whose global allocator is mimalloc.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    libraries::describe("sample", &libraries::sample(1000));
}
