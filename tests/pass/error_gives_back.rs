//! Errors travel without their type, and unsafe code then uses the buffers that they hold.

use std::ffi::{CString, NulError};
use std::string::FromUtf8Error;
use std::{error, fmt, io};

#[derive(Debug)]
struct Wrapped(Box<[u8]>);

impl fmt::Display for Wrapped {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", unsafe { *self.0.as_ptr() })
    }
}

impl error::Error for Wrapped {}

fn fail(how: u8) -> anyhow::Result<()> {
    match how {
        0 => drop(String::from_utf8(vec![0xff, how])?),
        1 => drop(CString::new(vec![how, 0, 2])?),
        2 => Err(Wrapped(vec![how; 3].into()))?,
        _ => Err(io::Error::other(Wrapped(vec![how; 3].into())))?,
    }
    Ok(())
}

fn main() {
    let error = |how| fail(how).unwrap_err().context(format!("case {how}"));
    let mut bytes = error(0).downcast::<FromUtf8Error>().unwrap().into_bytes();
    unsafe { *bytes.as_mut_ptr() = 7 };
    let nul = error(1)
        .downcast_ref::<NulError>()
        .unwrap()
        .clone()
        .into_vec();
    println!("{bytes:?} {}", unsafe { *nul.as_ptr() });
    println!("{:#} {:#}", error(2), error(3));
    let error = error(3);
    let inner = error
        .downcast_ref::<io::Error>()
        .unwrap()
        .get_ref()
        .unwrap();
    println!("{}", unsafe {
        *inner.downcast_ref::<Wrapped>().unwrap().0.as_ptr().add(1)
    });
}
