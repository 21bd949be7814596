//! The `printf` and `scanf` families, under each name that glibc's headers give them.

watched! {
    weak = 0, call;

    fn printf(format) => call.prints::<u8>(format);
    fn fprintf(file, format) => call.prints::<u8>(format);
    fn dprintf(file, format) => call.prints::<u8>(format);
    fn syslog(priority, format) => call.prints::<u8>(format);
    fn sprintf(to, format) => (call.writes(to, 1), call.prints::<u8>(format));
    fn snprintf(to, n, format) => (call.writes(to, n), call.prints::<u8>(format));
    fn asprintf(to, format) => (call.writes(to, 1), call.prints::<u8>(format));
    fn wprintf(format) => call.prints::<u32>(format);
    fn fwprintf(file, format) => call.prints::<u32>(format);
    fn swprintf(to, n, format) => (call.writes(to, n), call.prints::<u32>(format));

    fn vprintf(format, list) => call.with_list(list).prints::<u8>(format);
    fn vfprintf(file, format, list) => call.with_list(list).prints::<u8>(format);
    fn vdprintf(file, format, list) => call.with_list(list).prints::<u8>(format);
    fn vsyslog(priority, format, list) => call.with_list(list).prints::<u8>(format);
    fn vsprintf(to, format, list)
        => (call.writes(to, 1), call.with_list(list).prints::<u8>(format));
    fn vsnprintf(to, n, format, list)
        => (call.writes(to, n), call.with_list(list).prints::<u8>(format));
    fn vasprintf(to, format, list)
        => (call.writes(to, 1), call.with_list(list).prints::<u8>(format));
    fn vwprintf(format, list) => call.with_list(list).prints::<u32>(format);
    fn vfwprintf(file, format, list) => call.with_list(list).prints::<u32>(format);
    fn vswprintf(to, n, format, list)
        => (call.writes(to, n), call.with_list(list).prints::<u32>(format));

    fn __printf_chk(flag, format) => call.prints::<u8>(format);
    fn __fprintf_chk(file, flag, format) => call.prints::<u8>(format);
    fn __dprintf_chk(file, flag, format) => call.prints::<u8>(format);
    fn __syslog_chk(priority, flag, format) => call.prints::<u8>(format);
    fn __sprintf_chk(to, flag, room, format) => (call.writes(to, 1), call.prints::<u8>(format));
    fn __snprintf_chk(to, n, flag, room, format) => (call.writes(to, n), call.prints::<u8>(format));
    fn __asprintf_chk(to, flag, format) => (call.writes(to, 1), call.prints::<u8>(format));
    fn __wprintf_chk(flag, format) => call.prints::<u32>(format);
    fn __fwprintf_chk(file, flag, format) => call.prints::<u32>(format);
    fn __swprintf_chk(to, n, flag, room, format)
        => (call.writes(to, n), call.prints::<u32>(format));

    fn __vprintf_chk(flag, format, list) => call.with_list(list).prints::<u8>(format);
    fn __vfprintf_chk(file, flag, format, list) => call.with_list(list).prints::<u8>(format);
    fn __vdprintf_chk(file, flag, format, list) => call.with_list(list).prints::<u8>(format);
    fn __vsyslog_chk(priority, flag, format, list) => call.with_list(list).prints::<u8>(format);
    fn __vsprintf_chk(to, flag, room, format, list)
        => (call.writes(to, 1), call.with_list(list).prints::<u8>(format));
    fn __vsnprintf_chk(to, n, flag, room, format, list)
        => (call.writes(to, n), call.with_list(list).prints::<u8>(format));
    fn __vasprintf_chk(to, flag, format, list)
        => (call.writes(to, 1), call.with_list(list).prints::<u8>(format));
    fn __vwprintf_chk(flag, format, list) => call.with_list(list).prints::<u32>(format);
    fn __vfwprintf_chk(file, flag, format, list) => call.with_list(list).prints::<u32>(format);
    fn __vswprintf_chk(to, n, flag, room, format, list)
        => (call.writes(to, n), call.with_list(list).prints::<u32>(format));

    fn scanf(format) => call.scans::<u8>(format);
    fn fscanf(file, format) => call.scans::<u8>(format);
    fn sscanf(from, format) => (call.reads(from, 1), call.scans::<u8>(format));
    fn wscanf(format) => call.scans::<u32>(format);
    fn fwscanf(file, format) => call.scans::<u32>(format);
    fn swscanf(from, format) => (call.reads(from, 1), call.scans::<u32>(format));
    fn vscanf(format, list) => call.with_list(list).scans::<u8>(format);
    fn vfscanf(file, format, list) => call.with_list(list).scans::<u8>(format);
    fn vsscanf(from, format, list)
        => (call.reads(from, 1), call.with_list(list).scans::<u8>(format));
    fn vwscanf(format, list) => call.with_list(list).scans::<u32>(format);
    fn vfwscanf(file, format, list) => call.with_list(list).scans::<u32>(format);
    fn vswscanf(from, format, list)
        => (call.reads(from, 1), call.with_list(list).scans::<u32>(format));

    fn __isoc99_scanf(format) => call.scans::<u8>(format);
    fn __isoc99_fscanf(file, format) => call.scans::<u8>(format);
    fn __isoc99_sscanf(from, format) => (call.reads(from, 1), call.scans::<u8>(format));
    fn __isoc99_wscanf(format) => call.scans::<u32>(format);
    fn __isoc99_fwscanf(file, format) => call.scans::<u32>(format);
    fn __isoc99_swscanf(from, format) => (call.reads(from, 1), call.scans::<u32>(format));
    fn __isoc99_vscanf(format, list) => call.with_list(list).scans::<u8>(format);
    fn __isoc99_vfscanf(file, format, list) => call.with_list(list).scans::<u8>(format);
    fn __isoc99_vsscanf(from, format, list)
        => (call.reads(from, 1), call.with_list(list).scans::<u8>(format));
    fn __isoc99_vwscanf(format, list) => call.with_list(list).scans::<u32>(format);
    fn __isoc99_vfwscanf(file, format, list) => call.with_list(list).scans::<u32>(format);
    fn __isoc99_vswscanf(from, format, list)
        => (call.reads(from, 1), call.with_list(list).scans::<u32>(format));
}
