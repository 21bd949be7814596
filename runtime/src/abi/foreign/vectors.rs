//! Vectored and message I/O, where the kernel follows pointers that lie in the caller's structures.

use libc::{iovec, mmsghdr, msghdr};

use super::call::{Call, low_half};
use crate::layout::Access::{self, Read, Write};
use crate::layout::untagged;

/// `UIO_MAXIOV`. The kernel refuses more parts than this, and sends no more messages at once.
const MOST: usize = 1024;

impl Call {
    /// Checks the array, and then yields its items.
    ///
    /// Programs pass null or -1 to learn whether a system call exists. The kernel answers EFAULT,
    /// so what cannot be an address is not followed here either.
    pub(super) fn items<T>(
        self,
        access: Access,
        first: usize,
        count: usize,
    ) -> impl Iterator<Item = T> {
        self.spans(access, first, count * size_of::<T>());
        let is_address = (4096..1 << 55).contains(&untagged(first));
        let first = std::ptr::with_exposed_provenance::<T>(first);
        // SAFETY: the caller has promised the kernel this many items.
        (0..count * usize::from(is_address))
            .map(move |at| unsafe { first.add(at).read_unaligned() })
    }

    /// Checks an array of `iovec`, and the `access` to each buffer.
    pub(super) fn uses_parts(self, access: Access, parts: usize, count: usize) {
        if count <= MOST {
            for part in self.items::<iovec>(Read, parts, count) {
                self.spans(access, part.iov_base.addr(), part.iov_len.min(1));
            }
        }
    }

    /// The kernel writes to the header of a message that it receives.
    pub(super) fn uses_message(self, access: Access, message: usize) {
        (self.items(access, message, 1)).for_each(|header| self.uses_header(access, header));
    }

    /// The kernel writes each message's length, also when it sends.
    pub(super) fn uses_messages(self, access: Access, messages: usize, count: usize) {
        let count = match access {
            Read => low_half(count).min(MOST),
            Write => low_half(count),
        };
        for message in self.items::<mmsghdr>(Write, messages, count) {
            self.uses_header(access, message.msg_hdr);
        }
    }

    fn uses_header(self, access: Access, header: msghdr) {
        let name_size = header.msg_namelen as usize;
        self.spans(access, header.msg_name.addr(), name_size.min(1));
        self.spans(
            access,
            header.msg_control.addr(),
            header.msg_controllen.min(1),
        );
        self.uses_parts(access, header.msg_iov.addr(), header.msg_iovlen);
    }
}
