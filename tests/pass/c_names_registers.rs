//! Assembly inside C uses the two registers that the checks use.
//@ only-architecture: x86_64

unsafe extern "C" {
    fn ask_blocked_signals(sets: *mut u64, sizes: *const usize, count: usize) -> i64;
}

fn main() {
    let (mut sets, sizes) = (vec![1u64; 3], vec![8, 5, 8]);
    let results = unsafe { ask_blocked_signals(sets.as_mut_ptr(), sizes.as_ptr(), 3) };
    println!("{results} {sets:?}");
}
