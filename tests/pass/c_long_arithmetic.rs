//! The carry flag and the floating-point stack hold values across C's accesses.
//@ only-architecture: x86_64

unsafe extern "C" {
    fn add_numbers(sum: *mut u64, left: *const u64, right: *const u64) -> u8;
    fn wide_products(numbers: *const i128, count: usize, mean: *mut f64) -> u64;
}

static RIGHT: [u64; 8] = [1, 0, 0, u64::MAX, 7, u64::MAX, 0, u64::MAX];

fn main() {
    let (left, mut sum, mut mean) = (vec![u64::MAX; 8], [0u64; 8], 0.0);
    let carry = unsafe { add_numbers(sum.as_mut_ptr(), left.as_ptr(), RIGHT.as_ptr()) };
    let numbers = Vec::from_iter((1..60i128).map(|it| it.wrapping_mul(-0x9e37_79b9).pow(3)));
    let mixed = unsafe { wide_products(numbers.as_ptr(), numbers.len(), &mut mean) };
    println!("{carry} {sum:x?} {mixed} {mean}");
}
