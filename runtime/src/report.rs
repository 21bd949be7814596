//! What happens at a violation: a report and an abort, or under audit a record.
//!
//! All of it is safe in a signal handler, and none of it reads the memory that was aimed at.

use std::fmt;

use crate::layout::{Access, Heap, HeapNumber};
use crate::symbol::Symbol;
use crate::{audit, output};

/// Where in the program an access was made.
#[derive(Clone, Copy, Hash)]
pub enum Site {
    /// `file:line:column`.
    Source(&'static str),
    #[cfg(all(cordon_keys, feature = "audit"))]
    Caller(&'static std::panic::Location<'static>),
    /// An address within the instruction.
    Code(usize),
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Site::Source(at) => f.write_str(at),
            #[cfg(all(cordon_keys, feature = "audit"))]
            Site::Caller(location) => location.fmt(f),
            Site::Code(address) => Symbol(address).fmt(f),
        }
    }
}

pub struct Violation {
    pub access: Access,
    pub address: usize,
    /// The processor does not say how much a faulting instruction wanted.
    pub size: Option<usize>,
    /// The heap that would have been reached.
    pub heap: Option<Heap>,
    pub site: Site,
}

/// Defines cold entry points that return only under audit. Otherwise the optimiser is told that
/// they do not, so that a check costs the code around it no registers.
///
/// With C's ABI a `&str` would be an aggregate, and LLVM does not inline a function that passes
/// one into a caller with more target features.
macro_rules! entry_points {
    ($($(#[$doc:meta])* fn $name:ident $parameters:tt $body:block)*) => {$(
        $(#[$doc])*
        #[cfg(feature = "audit")]
        #[cold]
        #[inline(never)]
        #[cfg_attr(cordon_hardened, rustc_nounwind)]
        pub fn $name $parameters $body

        $(#[$doc])*
        #[cfg(not(feature = "audit"))]
        #[cold]
        #[inline(never)]
        #[cfg_attr(cordon_hardened, rustc_nounwind)]
        pub fn $name $parameters -> ! {
            $body;
            std::process::abort()
        }
    )*};
}

entry_points! {
    /// The size comes as two factors, which keeps each check's own code short.
    fn in_rust(access: Access, address: usize, count: usize, each: usize, at: &'static str) {
        let size = count.saturating_mul(each);
        Violation::denied(access, address, size, Site::Source(at)).raise()
    }

    /// `caller` is a return address, so the call itself lies just before it.
    fn in_foreign(access: Access, address: usize, size: usize, caller: usize) {
        Violation::denied(access, address, size, Site::Code(caller.wrapping_sub(1))).raise()
    }

    fn broken_vector(address: usize, count: usize, each: usize, at: &'static str) {
        let violation = Violation {
            access: Access::Write,
            address,
            size: Some(count.saturating_mul(each)),
            heap: Heap::of(address),
            site: Site::Source(at),
        };
        violation.raise_because("a vector's length or capacity is larger than its buffer")
    }
}

/// Aborts even under audit, since there is no way to go on.
#[cold]
#[inline(never)]
pub extern "C" fn corrupt_allocator(heap: HeapNumber, address: usize, size: usize) -> ! {
    output::line(
        libc::STDERR_FILENO,
        format_args!("blocked the allocator of {heap} from using {size} bytes at {address:#x}"),
    );
    output::line(
        libc::STDERR_FILENO,
        format_args!("note: an earlier bug overwrote that heap's free lists or headers"),
    );
    abort()
}

impl Violation {
    fn denied(access: Access, address: usize, size: usize, site: Site) -> Violation {
        let first_denied = match access.denies_start(address) {
            true => address,
            false => access.denied_start(),
        };
        Violation {
            access,
            address,
            size: Some(size),
            heap: Heap::of(first_denied),
            site,
        }
    }

    /// Returns only under audit.
    pub fn raise(&self) {
        self.raise_because(match self.heap {
            Some(Heap::Lent) => "unsafe code and C may only read the lent heap",
            _ => "only safe Rust may use the private heap",
        });
    }

    fn raise_because(&self, rule: &str) {
        if audit::ENABLED {
            return audit::record(audit::Kind::Access(self.access, self.heap), self.site);
        }
        output::line(libc::STDERR_FILENO, format_args!("blocked {self}"));
        output::line(libc::STDERR_FILENO, format_args!("note: {rule}"));
        abort();
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a {} ", self.access.name())?;
        match self.size {
            None => {}
            Some(1) => f.write_str("of 1 byte ")?,
            Some(size) => write!(f, "of {size} bytes ")?,
        }
        write!(f, "at {:#x} ", self.address)?;
        match self.heap {
            None => f.write_str("outside the heaps")?,
            Some(heap) if Heap::of(self.address) == self.heap => {
                write!(f, "in the {} heap", heap.name())?;
            }
            Some(heap) => write!(f, "that reaches the {} heap", heap.name())?,
        }
        write!(f, ", at {}", self.site)
    }
}

/// The program's own SIGABRT handler is passed over: it could jump back into the program.
fn abort() -> ! {
    // SAFETY: both calls are always allowed, in a signal handler too.
    unsafe {
        libc::signal(libc::SIGABRT, libc::SIG_DFL);
        libc::abort()
    }
}
