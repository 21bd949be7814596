//! Reads the key and the protection of each mapping from /proc, which alone knows them.
//!
//! This may run in a signal's handler. So it allocates nothing, and passes over libc's `open` and
//! `read`, at which a thread can be cancelled.

use std::ops::Range;

use libc::{PROT_EXEC, PROT_READ, PROT_WRITE, syscall};

/// Enough for a mapping's addresses and rights. The rest of a line is not needed.
const LINE: usize = 48;

/// Calls `visit` with each mapping in `within` that has `key`, and its protection. False if the list
/// cannot be read, or `visit` fails.
pub fn for_each_with_key(
    key: i32,
    within: Range<usize>,
    mut visit: impl FnMut(Range<usize>, i32) -> bool,
) -> bool {
    let (mut mapping, mut succeeded) = ((0..0, 0), true);
    let is_read = for_each_line(|line| {
        if let Some(next) = parse_mapping(line) {
            mapping = next;
        } else if parse_key(line) == Some(key) && within.contains(&mapping.0.start) {
            succeeded &= visit(mapping.0.clone(), mapping.1);
        }
        mapping.0.start < within.end
    });
    is_read && succeeded
}

/// Stops early if `wants_more` returns false.
fn for_each_line(mut wants_more: impl FnMut(&[u8]) -> bool) -> bool {
    let (path, flags) = (c"/proc/thread-self/smaps", libc::O_RDONLY | libc::O_CLOEXEC);
    // SAFETY: the name is a C string.
    let file = unsafe { syscall(libc::SYS_openat, libc::AT_FDCWD, path.as_ptr(), flags) };
    if file < 0 {
        return false;
    }
    let (mut piece, mut line, mut length) = ([0u8; 1024], [0u8; LINE], 0);
    let is_read = 'file: loop {
        // SAFETY: the buffer has the given size.
        let count = unsafe { syscall(libc::SYS_read, file, piece.as_mut_ptr(), piece.len()) };
        if count <= 0 {
            break count == 0;
        }
        for &byte in &piece[..count as usize] {
            if byte == b'\n' {
                if !wants_more(&line[..std::mem::take(&mut length)]) {
                    break 'file true;
                }
            } else if length < LINE {
                line[length] = byte;
                length += 1;
            }
        }
    };
    // SAFETY: the file is ours.
    unsafe { syscall(libc::SYS_close, file) };
    is_read
}

fn parse_mapping(line: &[u8]) -> Option<(Range<usize>, i32)> {
    let mut words = line.split(|byte| b"- ".contains(byte));
    let mut address = || usize::from_str_radix(str::from_utf8(words.next()?).ok()?, 16).ok();
    let range = address()?..address()?;
    let rights = line.split(|byte| *byte == b' ').nth(1)?;
    let flags = [(b'r', PROT_READ), (b'w', PROT_WRITE), (b'x', PROT_EXEC)];
    let given = flags.iter().filter(|(letter, _)| rights.contains(letter));
    Some((range, given.map(|(_, flag)| flag).sum()))
}

fn parse_key(line: &[u8]) -> Option<i32> {
    let value = line.strip_prefix(b"ProtectionKey:")?;
    str::from_utf8(value.trim_ascii()).ok()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_mappings_first_line_gives_its_addresses_and_rights() {
        let code = b"1e3b2aa00000-1e3b2aa02000 r-xp 00000000 00:00 0 ";
        let expected = (0x1e3b2aa00000..0x1e3b2aa02000, PROT_READ | PROT_EXEC);
        assert_eq!(parse_mapping(code), Some(expected));
        assert_eq!(parse_mapping(b"10-20 ---p 0 /rwx"), Some((16..32, 0)));
        for other in ["Anonymous:  4 kB", "VmFlags: rd wr", "FilePmdMapped: 0", ""] {
            assert_eq!(parse_mapping(other.as_bytes()), None);
            assert_eq!(parse_key(other.as_bytes()), None);
        }
        assert_eq!(parse_key(b"ProtectionKey:        12"), Some(12));
    }
}
