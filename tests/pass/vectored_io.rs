//! Vectored and message I/O, with buffers behind std's slices and behind C's structures.

use std::io::{IoSlice, IoSliceMut};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixDatagram;

fn header(parts: &mut [libc::iovec]) -> libc::msghdr {
    let mut header: libc::msghdr = unsafe { std::mem::zeroed() };
    (header.msg_iov, header.msg_iovlen) = (parts.as_mut_ptr(), parts.len());
    header
}

fn part(start: *const u8, length: usize) -> libc::iovec {
    libc::iovec {
        iov_base: start.cast_mut().cast(),
        iov_len: length,
    }
}

fn main() {
    let ends = UnixDatagram::pair().unwrap();
    let (sender, receiver) = (ends.0.as_raw_fd(), ends.1.as_raw_fd());
    let (head, body) = (String::from("head "), String::from("body"));

    let (mut first, mut second) = (vec![0u8; 3], vec![0u8; 6]);
    let sent = vec![IoSlice::new(head.as_bytes()), IoSlice::new(body.as_bytes())];
    let filled = &mut [IoSliceMut::new(&mut first), IoSliceMut::new(&mut second)];
    unsafe {
        println!("{}", libc::writev(sender, sent.as_ptr().cast(), 2));
        println!("{}", libc::readv(receiver, filled.as_ptr().cast(), 2));
    }
    println!("{first:?} {second:?}");

    let (text, mut answer) = (String::from("message"), vec![0u8; 7]);
    let mut sent = vec![part(text.as_ptr(), 7), part(std::ptr::null(), 0)];
    let mut filled = vec![part(answer.as_mut_ptr(), 7)];
    let mut batch = vec![libc::mmsghdr {
        msg_hdr: header(&mut sent),
        msg_len: 0,
    }];
    unsafe {
        println!(
            "{}",
            libc::sendmsg(sender, &*Box::new(header(&mut sent)), 0)
        );
        println!(
            "{}",
            libc::recvmsg(receiver, &mut *Box::new(header(&mut filled)), 0)
        );
        println!("{}", libc::sendmmsg(sender, batch.as_mut_ptr(), 1, 0));
        // How a program asks whether the kernel has a call.
        println!("{}", libc::recvmsg(-1, std::ptr::null_mut(), 0));
    }
    println!("{answer:?} {}", batch[0].msg_len);
}
