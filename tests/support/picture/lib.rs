//! C that forms a library of its own, since it uses no prebuilt code. The rest of the C here is the system's.

use std::ffi::c_void;

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Wide(pub [u64; 9]);

pub type Callback = extern "C" fn(*mut u8, *mut c_void);

unsafe extern "C" {
    pub fn picture_load(base: *const u8, at: isize) -> u8;
    pub fn picture_store(base: *mut u8, at: isize);
    pub fn picture_copy(base: *mut u8, at: isize, len: usize);
    pub fn picture_own_row(shown: extern "C" fn(*const u8) -> isize) -> u8;
    pub fn picture_sum(base: *const u8, len: usize) -> u32;
    pub fn picture_double(wide: Wide) -> Wide;
    pub fn picture_add(count: u32, ...) -> u64;
    pub fn picture_lend_row(callback: Callback, context: *mut c_void) -> u32;
    pub fn picture_protect(callback: Callback, context: *mut c_void) -> u32;
    pub fn picture_bail_out() -> !;
    pub fn picture_count() -> u32;
}
