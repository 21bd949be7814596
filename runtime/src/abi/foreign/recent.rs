//! Functions that came with glibc 2.38.
//!
//! The references to them are weak, so that a program links with an older glibc. A weak reference
//! takes nothing from a static library, so only C is sent here: its object keeps a strong one.

watched! {
    weak = 1, call;

    fn __isoc23_scanf(format) => call.scans::<u8>(format);
    fn __isoc23_fscanf(file, format) => call.scans::<u8>(format);
    fn __isoc23_sscanf(from, format) => (call.reads(from, 1), call.scans::<u8>(format));
    fn __isoc23_wscanf(format) => call.scans::<u32>(format);
    fn __isoc23_fwscanf(file, format) => call.scans::<u32>(format);
    fn __isoc23_swscanf(from, format) => (call.reads(from, 1), call.scans::<u32>(format));
    fn __isoc23_vscanf(format, list) => call.with_list(list).scans::<u8>(format);
    fn __isoc23_vfscanf(file, format, list) => call.with_list(list).scans::<u8>(format);
    fn __isoc23_vsscanf(from, format, list)
        => (call.reads(from, 1), call.with_list(list).scans::<u8>(format));
    fn __isoc23_vwscanf(format, list) => call.with_list(list).scans::<u32>(format);
    fn __isoc23_vfwscanf(file, format, list) => call.with_list(list).scans::<u32>(format);
    fn __isoc23_vswscanf(from, format, list)
        => (call.reads(from, 1), call.with_list(list).scans::<u32>(format));

    fn __isoc23_strtol(s, end, base) => (call.reads(s, 1), call.writes(end, 1));
    fn __isoc23_strtoll(s, end, base) => (call.reads(s, 1), call.writes(end, 1));
    fn __isoc23_strtoul(s, end, base) => (call.reads(s, 1), call.writes(end, 1));
    fn __isoc23_strtoull(s, end, base) => (call.reads(s, 1), call.writes(end, 1));

    fn strlcpy(to, from, n) => (call.writes(to, n), call.reads(from, 1));
    fn strlcat(to, from, n) => (call.writes(to, n), call.reads(from, 1));
    fn __strlcpy_chk(to, from, n, room) => (call.writes(to, n), call.reads(from, 1));
    fn __strlcat_chk(to, from, n, room) => (call.writes(to, n), call.reads(from, 1));
}
