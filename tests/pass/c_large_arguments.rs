//! C copies whole pages by value, between its frames and what came through `...`.

type Page = [u64; 300];

unsafe extern "C" {
    fn turn_pages(count: usize, ...) -> u64;
}

static mut KEPT: Page = [9; 300];

fn main() {
    let mut local: Page = std::array::from_fn(|at| at as u64);
    let mut boxed = Box::new(local.map(|it| it * it));
    let (local_at, boxed_at, kept) = (&raw mut local, &raw mut *boxed, &raw mut KEPT);
    let sum = unsafe {
        turn_pages(
            7, local_at, 2.0, boxed_at, 4.0, kept, 6.0, local_at, 8.0, boxed_at, 10.0, kept, 12.0,
            boxed_at, 14.0,
        )
    };
    println!("{sum} {} {}", local[40], boxed[100]);
}
