//! Calls go from C through libc to Rust and into C again. C also runs before and after `main`.

unsafe extern "C" {
    fn weight_of(number: *const u32) -> u32;
    fn sort_by(numbers: *mut u32, count: usize, order: extern "C" fn(u32, u32) -> i32);
}

extern "C" fn by_weight(left: u32, right: u32) -> i32 {
    let right = Box::new(right);
    unsafe { weight_of(&left).cmp(&weight_of(&*right)) as i32 }
}

fn main() {
    let numbers = Vec::from_iter((0..400u32).map(|it| it * 7919 % 1000)).leak();
    unsafe { sort_by(numbers.as_mut_ptr(), numbers.len(), by_weight) };
    println!("{:?}", &numbers[..30]);
}
