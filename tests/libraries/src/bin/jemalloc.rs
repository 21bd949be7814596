//! A program whose global allocator is jemalloc.

#[global_allocator]
static ALLOCATOR: tikv_jemallocator::Jemalloc = tikv_jemallocator::Jemalloc;

fn main() {
    libraries::describe("sample", &libraries::sample(1000));
}
