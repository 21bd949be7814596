//! C jumps through a table of labels, in a frame that grows as it runs.

unsafe extern "C" {
    fn interpret(code: *const u8, depth: usize, globals: *mut i64) -> i64;
}

fn main() {
    let code = vec![
        0, 5, 4, 0, 7, 3, 2, 1, 0, 9, 4, 0, 2, 1, 3, 2, 0, 4, 0, 1, 2, 2, 5,
    ];
    let mut globals = [0i64; 3];
    let result = unsafe { interpret(code.as_ptr(), 3, globals.as_mut_ptr()) };
    println!("{result} {globals:?}");
}
