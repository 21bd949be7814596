//! The text inside one of std's errors goes to a writer that reads it unsafely.

use std::error::Error;
use std::fmt::{self, Write};
use std::io;
use std::net::ToSocketAddrs;

struct Sum(u32);

impl Write for Sum {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for at in 0..text.len() {
            self.0 += u32::from(unsafe { *text.as_ptr().add(at) });
        }
        Ok(())
    }
}

fn main() {
    let mut sum = Sum(0);
    let from_text: Box<dyn Error> = "text".into();
    write!(sum, "{from_text}").unwrap();
    let from_string: Box<dyn Error + Send + Sync> = String::from("string").into();
    write!(sum, "{from_string}").unwrap();
    write!(sum, "{}", io::Error::other(format!("other {}", 1))).unwrap();
    write!(sum, "{}", io::Error::from_raw_os_error(2)).unwrap();
    // The resolver refuses a malformed name without asking anyone.
    if let Err(error) = ("no host!", 1).to_socket_addrs() {
        write!(sum, "{error}").unwrap();
    }
    println!("{}", sum.0);
}
