//! C cancels a thread whose stack it allocated, and on which no Rust ever runs.

unsafe extern "C" {
    fn cancel_on_own_stack() -> i32;
}

fn main() {
    println!("{}", unsafe { cancel_on_own_stack() });
}
