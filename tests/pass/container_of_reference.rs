//! A base struct is passed as `&mut self.base` and cast back to the whole (sound under Tree Borrows).

#[repr(C)]
struct Base {
    describe: unsafe fn(*mut Base),
}

#[repr(C)]
struct Button {
    base: Base,
    label: String,
}

unsafe fn describe(base: *mut Base) {
    let button = unsafe { &*base.cast::<Button>() };
    println!("{}", unsafe { button.label.get_unchecked(..2) });
}

fn main() {
    let mut button = Box::new(Button {
        base: Base { describe },
        label: "okay".to_owned(),
    });
    let base: *mut Base = &mut button.base;
    unsafe { ((*base).describe)(base) };
}
