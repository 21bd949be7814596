//! glibc's own worker thread reads and fills Rust's buffers after the call that named them has returned.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

struct Request {
    control: libc::aiocb,
    buffer: Vec<u8>,
}

impl Request {
    fn new(file: &OwnedFd, buffer: Vec<u8>) -> Box<Self> {
        let control = unsafe { std::mem::zeroed() };
        let mut request = Box::new(Request { control, buffer });
        request.control.aio_fildes = file.as_raw_fd();
        request.control.aio_buf = request.buffer.as_mut_ptr().cast();
        request.control.aio_nbytes = request.buffer.len();
        request.control.aio_sigevent.sigev_notify = libc::SIGEV_NONE;
        request
    }
}

fn finish(control: *mut libc::aiocb) -> isize {
    while unsafe { libc::aio_error(control) } == libc::EINPROGRESS {
        std::thread::yield_now();
    }
    unsafe { libc::aio_return(control) }
}

fn main() {
    let file = unsafe { OwnedFd::from_raw_fd(libc::memfd_create(c"journal".as_ptr(), 0)) };
    let mut write = Request::new(&file, b"an entry".to_vec());
    let control = &raw mut write.control;
    unsafe { libc::aio_write(control) };
    println!("{}", finish(control));
    let mut read = Request::new(&file, vec![0; 8]);
    let control = &raw mut read.control;
    unsafe { libc::aio_read(control) };
    println!("{} {:?}", finish(control), str::from_utf8(&read.buffer));
}
