mod foreign {
    unsafe extern "C" {
        fn write(file: i32, bytes: *const u8, len: usize) -> isize;
        fn pthread_setspecific(key: u32, value: *const u8) -> i32;
    }

    pub extern "C" fn called_back(text: *const u8) {
        unsafe { write(1, text, 1) };
    }

    pub fn pass_number(key: u32, number: usize) {
        unsafe { pthread_setspecific(key, number as *const u8) };
    }
}

fn main() {
    foreign::called_back(Box::new([10]).as_ptr());
    foreign::pass_number(0, 1);
}
