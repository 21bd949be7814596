//! A dependency from outside the workspace, made the way that logging libraries are.

use std::fmt::{self, Debug};
use std::sync::{Mutex, OnceLock};

pub trait Backend: Sync {
    fn write(&self, line: fmt::Arguments<'_>);
}

pub static BACKEND: OnceLock<&dyn Backend> = OnceLock::new();

pub fn dispatch(line: fmt::Arguments<'_>) {
    if let Some(backend) = BACKEND.get() {
        backend.write(line);
    }
}

#[macro_export]
macro_rules! emit {
    ($($text:tt)*) => { $crate::dispatch(format_args!($($text)*)) };
}

#[macro_export]
macro_rules! info {
    ($name:ident = ?$value:expr) => { $crate::record(&[&$crate::debug(&$value) as &dyn $crate::Field]) };
    ($name:ident = $value:expr) => { $crate::record(&[&$value as &dyn $crate::Field]) };
    ($($text:tt)*) => { $crate::emit!($($text)*) };
}

#[macro_export]
macro_rules! count {
    ($value:expr) => { $crate::record(&[&$value as &dyn $crate::Field]) };
}

#[macro_export]
macro_rules! unused {
    () => {};
}

pub trait Field {}
impl Field for i32 {}
impl<T: Debug> Field for Debugged<T> {}

pub struct Debugged<T>(pub T);

pub fn debug<T: Debug>(value: T) -> Debugged<T> {
    Debugged(value)
}

pub fn record(_: &[&dyn Field]) {}

pub fn shout(value: i32) {
    eprintln!("{value}!");
}

pub fn check(value: i32) {
    assert!(value > 0, "{value} is too small");
}

static QUEUE: Mutex<Vec<i32>> = Mutex::new(Vec::new());

pub fn enqueue(value: i32) {
    QUEUE.lock().unwrap().push(value);
}

pub fn flush() {
    println!("{:?}", QUEUE.lock().unwrap());
}

#[derive(Default)]
pub struct Journal(pub Vec<i32>);

impl Journal {
    pub fn add(&mut self, value: i32) {
        self.0.push(value);
        println!("{:?}", self.0);
    }
}
