//! Bindings to checked.c, prebuilt.c and library.c.

use std::ffi::c_int;

/// A C function that accesses up to 200 bytes at its argument, with its name.
pub type Named = (&'static str, unsafe extern "C" fn(*mut u8) -> c_int);

/// The executable that tool.c makes.
pub const TOOL: &str = concat!(env!("OUT_DIR"), "/tool");

/// The shared library that library.c makes.
pub const LIBRARY: &str = concat!(env!("OUT_DIR"), "/library.so");

macro_rules! named {
    ($($name:ident,)*) => {{
        unsafe extern "C" {
            $(fn $name(p: *mut u8) -> c_int;)*
        }
        &[$((stringify!($name), $name)),*]
    }};
}

pub const CHECKED_READS: &[Named] = named![
    checked_load1,
    checked_load2,
    checked_load4,
    checked_load8,
    checked_load16,
    checked_load_struct,
    checked_memcpy_from,
    checked_memcmp,
    checked_strlen,
];

pub const CHECKED_WRITES: &[Named] = named![
    checked_store1,
    checked_store2,
    checked_store4,
    checked_store8,
    checked_store16,
    checked_store_struct,
    checked_atomic,
    checked_builtin_memcpy,
    checked_memset,
    checked_strcpy,
    checked_read,
];

unsafe extern "C" {
    pub fn prebuilt_load(p: *const u8) -> c_int;
    pub fn prebuilt_store(p: *mut u8) -> c_int;
    pub fn prebuilt_call_then_store(callback: extern "C" fn(), p: *mut u8) -> c_int;
    pub fn prebuilt_on_thread(callback: extern "C" fn());
    pub fn library_free(p: *mut u8);
    pub fn library_realloc(p: *mut u8, size: usize) -> *mut u8;
    pub fn library_usable_size(p: *mut u8) -> usize;
}
