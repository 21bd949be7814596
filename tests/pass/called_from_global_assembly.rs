//! `global_asm!` defines a function that jumps to one in Rust, which writes to a vector of its own.

extern "C" fn work() -> u8 {
    let mut bytes = std::hint::black_box(vec![1u8; 4]);
    unsafe { *bytes.get_unchecked_mut(2) = 9 };
    bytes[2]
}

#[cfg(target_arch = "x86_64")]
std::arch::global_asm!(".globl enter_work", "enter_work:", "jmp {}", sym work);
#[cfg(target_arch = "aarch64")]
std::arch::global_asm!(".globl enter_work", "enter_work:", "b {}", sym work);

unsafe extern "C" {
    fn enter_work() -> u8;
}

fn main() {
    println!("{}", unsafe { enter_work() });
}
