//! The unsafe access that ends a chain. Each touches at most eight bytes, and prints what it read.

use super::{NOTHING, Step, step};

/// `x` is a `&[u8]`.
pub const SLICE_READS: &[Step] = &[
    step(
        "get_unchecked",
        NOTHING,
        "print(unsafe { *x.get_unchecked(black_box(3)) });",
    ),
    step(
        "get_unchecked_range",
        NOTHING,
        "print(unsafe { x.get_unchecked(1..5) });",
    ),
    step(
        "unsafe_function_as_value",
        NOTHING,
        "let get: unsafe fn(&[u8]) -> u8 = |bytes| unsafe { *bytes.as_ptr() };
         print(unsafe { black_box(get)(x) });",
    ),
    step(
        "io_slices_to_c",
        NOTHING,
        "let parts = vec![io::IoSlice::new(&x[..4]), io::IoSlice::new(&x[4..8])];
         print(unsafe { writev(1, parts.as_ptr().cast(), 2) });",
    ),
];

/// `x` is a `&mut [u8]`.
pub const SLICE_WRITES: &[Step] = &[
    step(
        "get_unchecked_mut",
        NOTHING,
        "unsafe { *x.get_unchecked_mut(black_box(3)) = b'W' };",
    ),
    step(
        "each_element",
        NOTHING,
        "x.iter_mut().take(8).for_each(|byte| unsafe { ptr::write(byte, b'W') });",
    ),
    step(
        "through_cells",
        NOTHING,
        "unsafe { *Cell::from_mut(x).as_slice_of_cells()[2].as_ptr() = b'W' };",
    ),
    step(
        "c_writes_through_const",
        NOTHING,
        "unsafe { native_write_const(&mut x[0]) };",
    ),
];

/// `x` is a `*mut u8` that may only be read.
pub const POINTER_READS: &[Step] = &[
    step("raw_read", NOTHING, "print(unsafe { *x.add(7) });"),
    step(
        "read_unaligned",
        NOTHING,
        "print(unsafe { x.cast::<u64>().read_unaligned() });",
    ),
    step(
        "read_volatile",
        NOTHING,
        "print(unsafe { ptr::read_volatile(x) });",
    ),
    step(
        "copy_out",
        NOTHING,
        "let mut copy = [0; 8];
         unsafe { x.copy_to(copy.as_mut_ptr(), 8) };
         print(copy);",
    ),
    step(
        "from_raw_parts",
        NOTHING,
        "print(unsafe { slice::from_raw_parts(x, 8) });",
    ),
    step(
        "as_ref",
        NOTHING,
        "print(unsafe { x.cast::<[u8; 8]>().as_ref() });",
    ),
    step(
        "transmute_to_reference",
        NOTHING,
        "print(unsafe { mem::transmute::<*mut u8, &u8>(x) });",
    ),
    step(
        "union_to_reference",
        NOTHING,
        "print(unsafe { Pun { pointer: x }.reference });",
    ),
    step(
        "strnlen",
        NOTHING,
        "print(unsafe { strnlen(x.cast(), 8) });",
    ),
    step(
        "variadic_read",
        NOTHING,
        r#"let mut text = [0u8; 9];
         unsafe { snprintf(text.as_mut_ptr().cast(), 9, c"%.8s".as_ptr(), x) };
         print(text);"#,
    ),
    step(
        "writev",
        NOTHING,
        "let parts = vec![IoVector { base: x, length: 8 }];
         print(unsafe { writev(1, parts.as_ptr(), 1) });",
    ),
    step(
        "c_reads_beside_link",
        NOTHING,
        "print(unsafe { native_read_beside(&raw mut (*Entry::boxed(x)).link) });",
    ),
    step(
        "c_reads_struct_as_integer",
        NOTHING,
        "let request = Box::new(Request { buffer: NonNull::new(x), owner: Box::new(1) });
         print(unsafe { native_read_request(&raw const *request as u64) });",
    ),
    step(
        "naked_read",
        NOTHING,
        r#"unsafe extern "C" fn work(x: *mut u8) { print(unsafe { *x }); }
         #[unsafe(naked)]
         unsafe extern "C" fn jump(x: *mut u8) {
             #[cfg(target_arch = "x86_64")] std::arch::naked_asm!("jmp {}", sym work);
             #[cfg(target_arch = "aarch64")] std::arch::naked_asm!("b {}", sym work);
         }
         unsafe { jump(x) };"#,
    ),
];

/// `x` is a `*mut u8`.
pub const POINTER_WRITES: &[Step] = &[
    step("raw_write", NOTHING, "unsafe { *x.add(7) = b'W' };"),
    step(
        "raw_update",
        NOTHING,
        "unsafe { (*x.cast::<[u8; 8]>())[black_box(2)] ^= 0x20 };",
    ),
    step("write_bytes", NOTHING, "unsafe { x.write_bytes(b'W', 8) };"),
    step("swap", NOTHING, "unsafe { ptr::swap(x, x.add(5)) };"),
    step(
        "copy_in",
        NOTHING,
        "unsafe { ptr::copy(LETTERS.as_ptr(), x, 8) };",
    ),
    step(
        "from_raw_parts_mut",
        NOTHING,
        "unsafe { slice::from_raw_parts_mut(x, 8) }.fill(b'W');",
    ),
    step(
        "atomic_store",
        NOTHING,
        "unsafe { AtomicU8::from_ptr(x) }.store(b'W', SeqCst);",
    ),
    step(
        "std_function_as_value",
        NOTHING,
        "unsafe { black_box(ptr::write as unsafe fn(*mut u8, u8))(x, b'W') };",
    ),
    step(
        "memset",
        NOTHING,
        "unsafe { memset(x.cast(), c_int::from(b'W'), 8) };",
    ),
    step(
        "c_function_pointer",
        NOTHING,
        r#"let fill: unsafe extern "C" fn(_, _, _) -> _ = black_box(memset);
         unsafe { fill(x.cast(), c_int::from(b'W'), 8) };"#,
    ),
    step(
        "readv",
        NOTHING,
        r#"let (reader, mut writer) = io::pipe().unwrap();
         writer.write_all(b"fromPipe").unwrap();
         let parts = Box::new([IoVector { base: x, length: 8 }]);
         print(unsafe { readv(reader.as_raw_fd(), parts.as_ptr(), 1) });"#,
    ),
    step(
        "c_writes_beside_link",
        NOTHING,
        "unsafe { native_write_beside(&raw mut (*Entry::boxed(x)).link) };",
    ),
    step(
        "c_writes_struct_as_integer",
        NOTHING,
        "let request = Box::new(Request { buffer: NonNull::new(x), owner: Box::new(1) });
         unsafe { native_write_request(Box::into_raw(request) as u64) };",
    ),
    step(
        "naked_write",
        NOTHING,
        r#"unsafe extern "C" fn work(x: *mut u8) { unsafe { *x = b'W' }; }
         #[unsafe(naked)]
         unsafe extern "C" fn jump(x: *mut u8) {
             #[cfg(target_arch = "x86_64")] std::arch::naked_asm!("jmp {}", sym work);
             #[cfg(target_arch = "aarch64")] std::arch::naked_asm!("b {}", sym work);
         }
         unsafe { jump(x) };"#,
    ),
];
