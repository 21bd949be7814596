//! A tagged word is a pointer or a large number, and goes to an `unsafe fn` in a vtable, as in `bytes`.

struct Word {
    data: *mut u8,
    value: unsafe fn(*mut u8) -> usize,
}

unsafe fn immediate(data: *mut u8) -> usize {
    data.addr() >> 1
}

unsafe fn boxed(data: *mut u8) -> usize {
    unsafe { *data.cast::<usize>() }
}

fn main() {
    let milliseconds = 1_790_000_000_000usize;
    let words = [
        Word {
            data: Box::into_raw(Box::new(usize::MAX)).cast(),
            value: boxed,
        },
        Word {
            data: std::ptr::without_provenance_mut(milliseconds << 1 | 1),
            value: immediate,
        },
    ];
    for word in std::hint::black_box(words) {
        println!("{}", unsafe { (word.value)(word.data) });
    }
}
