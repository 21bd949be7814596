// The program's own types, which cases hand to std.

use std::any::Any;
use std::borrow::Cow;
use std::boxed::Box;
use std::cell::{Cell, RefCell};
use std::collections::*;
use std::ffi::{CStr, CString, OsStr, OsString};
use std::hint::black_box;
use std::io::{BufRead, Read, Seek, Write};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::os::unix::prelude::*;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::{Arc, Mutex, RwLock, mpsc};
use std::*;

macro_rules! element {
    ($name:ident) => {
        /// Touching `tag` reaches the allocation that holds the element, and `bytes` is its own.
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name<const N: usize> {
            tag: u8,
            bytes: Vec<u8>,
        }

        impl<const N: usize> $name<N> {
            pub fn new(tag: u8) -> Self {
                let bytes = vec![tag; 8];
                $name { tag, bytes }
            }
        }

        impl<const N: usize> Default for $name<N> {
            fn default() -> Self {
                $name::new(1)
            }
        }

        impl<const N: usize> fmt::Display for $name<N> {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("element")
            }
        }

        impl<const N: usize> error::Error for $name<N> {}

        impl<const N: usize> Touch for $name<N> {
            fn peek_at<P: Probe>(&self) {
                P::read(&self.tag);
                P::read(&self.bytes[0]);
            }

            fn poke_at<P: Probe>(&mut self) {
                P::write(&mut self.tag);
                P::write(&mut self.bytes[0]);
            }

            fn fresh() -> Option<Self> {
                Some($name::new(7))
            }
        }
    };
}

element!(First);
element!(Second);

// A case that needs types of its own has these names stand for another `N`.
pub type Element = First<0>;
pub type Other = Second<0>;

pub fn text(number: u8) -> String {
    let mut text = String::from("some_text.");
    text.push(char::from(b'0' + number));
    text
}

/// The trait of the trait objects that cases make.
pub trait Shape: fmt::Debug + fmt::Display + Send + Sync + Unpin {
    fn parts(&self) -> (&u8, &[u8]);
    fn parts_mut(&mut self) -> (&mut u8, &mut [u8]);
}

impl<const N: usize> Shape for First<N> {
    fn parts(&self) -> (&u8, &[u8]) {
        (&self.tag, &self.bytes)
    }

    fn parts_mut(&mut self) -> (&mut u8, &mut [u8]) {
        (&mut self.tag, &mut self.bytes)
    }
}

/// An element that touches itself whenever std compares, hashes, clones or formats it.
pub struct Spy<P>(Element, marker::PhantomData<P>);

impl<P: Probe> Spy<P> {
    pub fn new(tag: u8) -> Self {
        Spy(Element::new(tag), marker::PhantomData)
    }

    fn seen(&self) -> u8 {
        self.0.peek_at::<P>();
        self.0.tag
    }
}

impl<P: Probe> Clone for Spy<P> {
    fn clone(&self) -> Self {
        Spy::new(self.seen())
    }
}

impl<P: Probe> Default for Spy<P> {
    fn default() -> Self {
        Spy::new(1)
    }
}

impl<P: Probe> PartialEq for Spy<P> {
    fn eq(&self, other: &Self) -> bool {
        self.seen() == other.seen()
    }
}

impl<P: Probe> Eq for Spy<P> {}

impl<P: Probe> PartialOrd for Spy<P> {
    fn partial_cmp(&self, other: &Self) -> Option<cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<P: Probe> Ord for Spy<P> {
    fn cmp(&self, other: &Self) -> cmp::Ordering {
        self.seen().cmp(&other.seen())
    }
}

impl<P: Probe> hash::Hash for Spy<P> {
    fn hash<H: hash::Hasher>(&self, hasher: &mut H) {
        hasher.write_u8(self.seen());
    }
}

impl<P: Probe> fmt::Debug for Spy<P> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["even", "odd"][usize::from(self.seen() % 2)])
    }
}

impl<P: Probe> fmt::Display for Spy<P> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl<P: Probe> error::Error for Spy<P> {}

/// An element that also touches itself when it is dropped.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Dropped<P: Probe>(Element, marker::PhantomData<P>);

impl<P: Probe> Dropped<P> {
    pub fn new(tag: u8) -> Self {
        Dropped(Element::new(tag), marker::PhantomData)
    }
}

impl<P: Probe> Drop for Dropped<P> {
    fn drop(&mut self) {
        self.0.poke_at::<P>();
    }
}

/// A reader, writer and hasher that touches each buffer that std hands it.
#[derive(Debug)]
pub struct Device<P = Quiet> {
    reads_left: u8,
    probe: marker::PhantomData<P>,
}

impl<P: Probe> Device<P> {
    pub fn new() -> Self {
        let probe = marker::PhantomData;
        Device { reads_left: 2, probe }
    }
}

impl<P: Probe> Read for Device<P> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.reads_left == 0 {
            return Ok(0);
        }
        self.reads_left -= 1;
        Touch::poke_at::<P>(buffer);
        let length = buffer.len().min(40);
        buffer[..length].fill(b'r');
        Ok(length)
    }
}

impl<P: Probe> Write for Device<P> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        Touch::peek_at::<P>(buffer);
        Ok(buffer.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<P: Probe> Seek for Device<P> {
    fn seek(&mut self, _: io::SeekFrom) -> io::Result<u64> {
        Ok(1 << 20)
    }
}

impl<P: Probe> fmt::Write for Device<P> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        Ok(Touch::peek_at::<P>(text))
    }
}

impl<P: Probe> hash::Hasher for Device<P> {
    fn write(&mut self, bytes: &[u8]) {
        Touch::peek_at::<P>(bytes);
    }

    fn finish(&self) -> u64 {
        0
    }
}

/// Formats a value, and touches each piece of the text where it lies.
pub fn show<P: Probe>(value: impl fmt::Display) {
    fmt::Write::write_fmt(&mut Device::<P>::new(), format_args!("{value}")).unwrap();
}

impl<P: Probe> task::Wake for Spy<P> {
    fn wake(self: Arc<Self>) {
        self.seen();
    }
}

impl<P: Probe> task::Wake for Dropped<P> {
    fn wake(self: Arc<Self>) {}
}

unsafe extern "C" {
    pub safe fn alarm(seconds: u32) -> u32;
    safe fn dup2(from: i32, to: i32) -> i32;
}

pub fn feed_stdin() {
    fs::write("input", "a line\n").unwrap();
    dup2(fs::File::open("input").unwrap().as_raw_fd(), 0);
}

/// A writer that fails with its element as the error, or panics if it has none.
pub struct Broken<const N: usize>(Option<First<N>>);

impl<const N: usize> Write for Broken<N> {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        let error = self.0.replace(First::new(2)).unwrap();
        Err(io::Error::other(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub trait WithBytes: Write + Sized {
    fn with_bytes(mut self) -> Self {
        self.write_all(b"held").unwrap();
        self
    }
}

impl<W: Write> WithBytes for W {}

impl<const N: usize> iter::Sum for First<N> {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.last().unwrap()
    }
}

impl<const N: usize> iter::Product for First<N> {
    fn product<I: Iterator<Item = Self>>(all: I) -> Self {
        all.last().unwrap()
    }
}

/// An error whose source is its element.
#[derive(Debug)]
pub struct Cause<const N: usize>(First<N>);

impl<const N: usize> fmt::Display for Cause<N> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("cause")
    }
}

impl<const N: usize> error::Error for Cause<N> {
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        Some(&self.0)
    }
}
