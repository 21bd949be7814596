// What every generated program begins with. Its unsafe code is correct by the way chains are built.
#![allow(warnings)]

use std::any::Any;
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::*;
use std::ffi::{CStr, CString, OsStr, OsString, c_char, c_int, c_uint, c_ulong, c_void};
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::hint::black_box;
use std::io::{BufRead, Read, Write};
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::panic::{AssertUnwindSafe, catch_unwind, panic_any, resume_unwind};
use std::path::{Path, PathBuf};
use std::pin::{Pin, pin};
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::atomic::{AtomicPtr, AtomicU8, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Condvar, LazyLock, Mutex, Once, OnceLock, RwLock, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::{
    cmp, convert, env, error, fmt, future, io, iter, mem, ops, ptr, slice, str, thread, vec,
};

const LETTERS: &str = "thequickbrownfoxjumpsoverthelazydog";

fn print(value: impl fmt::Debug) {
    println!("{value:?}");
}

/// Addresses differ between runs, so they stay out of the output that is compared.
fn locate(role: &str, bytes: &[u8]) {
    eprintln!("{role} at {:p}", bytes.as_ptr());
}

struct Greeting;

impl fmt::Display for Greeting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(LETTERS)
    }
}

/// Hands its formatter on, as an error does to its cause.
struct Forward<'a>(&'a dyn fmt::Display);

impl fmt::Display for Forward<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

trait Give<T> {
    fn take(&mut self) -> T;
    fn peek(&mut self) -> &mut T;
    fn give(mut self: Box<Self>) -> T {
        self.as_mut().take()
    }
}

trait Keep<T>: Give<T> {
    fn keep(&mut self, value: T);
}

struct Holder<T>(Option<T>);

impl<T> Give<T> for Holder<T> {
    fn take(&mut self) -> T {
        self.0.take().unwrap()
    }

    fn peek(&mut self) -> &mut T {
        self.0.as_mut().unwrap()
    }
}

impl<T> Keep<T> for Holder<T> {
    fn keep(&mut self, value: T) {
        self.0 = Some(value);
    }
}

impl<T> FromIterator<T> for Holder<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Holder(items.into_iter().last())
    }
}

impl<T> From<Option<T>> for Holder<T> {
    fn from(value: Option<T>) -> Self {
        Holder(value)
    }
}

impl<T> ops::AddAssign<T> for Holder<T> {
    fn add_assign(&mut self, value: T) {
        self.0.replace(value);
    }
}

trait Relay<T> {
    fn relay(&self, value: T) -> T;
    fn twice(&self, value: T) -> T {
        self.relay(self.relay(value))
    }
}

struct Direct;
struct Boxing;

impl<T> Relay<T> for Direct {
    fn relay(&self, value: T) -> T {
        value
    }
}

impl<T> Relay<T> for Boxing {
    fn relay(&self, value: T) -> T {
        *Box::new(value)
    }
}

trait Visit<T> {
    fn visit(&self, value: T);
}

fn visit_with<T>(visitor: &impl Visit<T>, value: T) {
    visitor.visit(value);
}

trait Erased {}

impl<T> Erased for T {}

enum Shape<T> {
    Empty(String),
    Full { size: u8, content: T },
}

enum Node<T> {
    Link(Box<Node<T>>),
    End(T),
}

impl<T> Node<T> {
    fn end(&mut self) -> &mut T {
        match self {
            Node::Link(next) => next.end(),
            Node::End(value) => value,
        }
    }

    fn into_end(mut self) -> T {
        loop {
            match self {
                Node::Link(next) => self = *next,
                Node::End(value) => return value,
            }
        }
    }
}

#[repr(transparent)]
struct Transparent<T>(T);

impl<T> ops::Deref for Transparent<T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> ops::DerefMut for Transparent<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

#[repr(C)]
union Overlay<T> {
    plain: ManuallyDrop<T>,
    wrapped: ManuallyDrop<Transparent<T>>,
}

#[repr(C)]
union Pun<'a> {
    pointer: *mut u8,
    reference: &'a u8,
}

/// Ordered by its number alone.
struct Ranked<T>(u8, Option<T>);

impl<T> Ord for Ranked<T> {
    fn cmp(&self, other: &Self) -> cmp::Ordering {
        self.0.cmp(&other.0)
    }
}

impl<T> PartialOrd for Ranked<T> {
    fn partial_cmp(&self, other: &Self) -> Option<cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Ranked<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Ranked<T> {}

/// Hands its value over when it is dropped.
struct Returner<'a, T>(Option<T>, &'a Cell<Option<T>>);

impl<T> Drop for Returner<'_, T> {
    fn drop(&mut self) {
        self.1.set(self.0.take());
    }
}

/// Moves its value from one cell to the other when it is formatted.
struct Mover<T>(Cell<Option<T>>, Cell<Option<T>>);

impl<T> fmt::Debug for Mover<T> {
    fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
        Ok(self.1.set(self.0.take()))
    }
}

struct Fault<T>(Mutex<T>);

impl<T> fmt::Debug for Fault<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("fault")
    }
}

impl<T> fmt::Display for Fault<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("fault")
    }
}

impl<T> error::Error for Fault<T> {}

fn store<T>(out: &mut &mut Option<T>, value: T) {
    **out = Some(value);
}

fn bounce<T>(value: T, times: u8) -> T {
    fn back<T>(value: T, times: u8) -> T {
        bounce(value, times - 1)
    }
    if times == 0 {
        value
    } else {
        back(value, times)
    }
}

/// Is pending once.
struct Pause(bool);

impl Future for Pause {
    type Output = ();
    fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<()> {
        match mem::replace(&mut self.0, true) {
            true => Poll::Ready(()),
            false => Poll::Pending,
        }
    }
}

async fn later<T>(value: T) -> T {
    Pause(false).await;
    value
}

fn block_on<F: Future>(future: F) -> F::Output {
    let mut future = pin!(future);
    loop {
        if let Poll::Ready(value) = future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            return value;
        }
    }
}

#[repr(C)]
struct IoVector {
    base: *mut u8,
    length: usize,
}

unsafe extern "C" {
    fn malloc(size: usize) -> *mut c_void;
    fn free(block: *mut c_void);
    fn memchr(bytes: *const c_void, wanted: c_int, size: usize) -> *mut c_void;
    fn memcpy(to: *mut c_void, from: *const c_void, size: usize) -> *mut c_void;
    fn memset(bytes: *mut c_void, value: c_int, size: usize) -> *mut c_void;
    fn strnlen(text: *const c_char, limit: usize) -> usize;
    fn snprintf(to: *mut c_char, size: usize, format: *const c_char, ...) -> c_int;
    fn readv(file: c_int, parts: *const IoVector, count: c_int) -> isize;
    fn writev(file: c_int, parts: *const IoVector, count: c_int) -> isize;
    fn bsearch(
        key: *const c_void,
        items: *const c_void,
        count: usize,
        size: usize,
        compare: extern "C" fn(*const c_void, *const c_void) -> c_int,
    ) -> *mut c_void;
    fn pthread_create(
        thread: *mut c_ulong,
        attributes: *const c_void,
        start: extern "C" fn(*mut c_void) -> *mut c_void,
        argument: *mut c_void,
    ) -> c_int;
    fn pthread_join(thread: c_ulong, result: *mut *mut c_void) -> c_int;
    fn pthread_key_create(key: *mut c_uint, destroy: Option<extern "C" fn(*mut c_void)>) -> c_int;
    fn pthread_setspecific(key: c_uint, value: *const c_void) -> c_int;
    fn pthread_getspecific(key: c_uint) -> *mut c_void;
}
