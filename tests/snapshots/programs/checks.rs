mod checked {
    pub unsafe fn copy<T>(from: *const T, to: &mut Vec<T>, count: usize) {
        unsafe {
            from.copy_to(to.as_mut_ptr(), count);
            to.set_len(count);
        }
    }

    pub unsafe fn forge(pointer: *const u32) -> Option<&'static u32> {
        unsafe { std::mem::transmute(pointer) }
    }
}

fn main() {
    unsafe {
        checked::copy(&1u32, &mut Vec::with_capacity(1), 1);
        checked::forge(&2);
    }
}
