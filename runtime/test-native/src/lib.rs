//! Bindings to checked.c, libc_calls.c, prebuilt.c and library.c.

use std::ffi::{CStr, c_char, c_int};

/// A C function that accesses up to 200 bytes at its argument, with its name.
pub type Named = (&'static str, unsafe extern "C" fn(*mut u8) -> c_int);

/// The executable that tool.c makes.
pub const TOOL: &str = concat!(env!("OUT_DIR"), "/tool");

/// The shared library that library.c makes.
pub const LIBRARY: &str = concat!(env!("OUT_DIR"), "/library.so");

/// The shared library that own_malloc.c makes.
pub const OWN_MALLOC: &str = concat!(env!("OUT_DIR"), "/own_malloc.so");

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
    pub safe fn checked_allocate(how: c_int) -> *mut u8;
    pub fn prebuilt_load(p: *const u8) -> c_int;
    pub fn prebuilt_store(p: *mut u8) -> c_int;
    pub fn prebuilt_call_then_store(callback: extern "C" fn(), p: *mut u8) -> c_int;
    pub fn prebuilt_discard(p: *mut u8, how: c_int) -> c_int;
    pub fn prebuilt_on_thread(callback: extern "C" fn());
    pub fn library_free(p: *mut u8);
    pub fn library_realloc(p: *mut u8, size: usize) -> *mut u8;
    pub fn library_usable_size(p: *mut u8) -> usize;
}

/// One line of libc_calls.def.
#[repr(C)]
pub struct LibcCall {
    function: *const c_char,
    arguments: *const c_char,
    /// `r`, `w`, or `-` for a call that leaves the object alone.
    pub usage: u8,
    /// Takes the object twice: the second is for a `va_list`.
    run: unsafe extern "C" fn(*mut u8, ...) -> c_int,
}

unsafe extern "C" {
    static libc_calls: LibcCall;
    safe static libc_call_count: usize;
}

impl LibcCall {
    pub fn all() -> &'static [LibcCall] {
        // SAFETY: the table is constant, and has that many rows.
        unsafe { std::slice::from_raw_parts(&raw const libc_calls, libc_call_count) }
    }

    pub fn function(&self) -> &'static str {
        // SAFETY: it is a literal in the table.
        unsafe { CStr::from_ptr(self.function) }.to_str().unwrap()
    }

    pub fn text(&self) -> String {
        // SAFETY: it is a literal in the table.
        let arguments = unsafe { CStr::from_ptr(self.arguments) };
        format!("{}({})", self.function(), arguments.to_string_lossy())
    }

    /// # Safety
    /// `p` is an object of 256 bytes, which holds a short string.
    pub unsafe fn run(&self, p: *mut u8) {
        // SAFETY: no call needs more.
        unsafe { (self.run)(p, p) };
    }
}
