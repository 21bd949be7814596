//! Starts, allocates once and ends.

fn main() {
    println!("{}", std::env::args().count());
}
