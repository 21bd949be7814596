//! What happens at a violation: a report and an abort, or under audit a record.
//!
//! All of it is safe in a signal handler, and none of it reads the memory that was aimed at.

use std::fmt;

use cordon_layout::Denial;
use cordon_layout::table::Table;

use crate::heaps::slots;
use crate::judge::{self, Obstacle};
use crate::layout::{Access, Heap, HeapNumber};
use crate::signals::Fault;
use crate::symbol::Symbol;
use crate::{audit, compartments, library, output};

/// Where in the program an access was made.
#[derive(Clone, Copy, Hash)]
pub enum Site {
    /// `file:line:column`, and perhaps a newline and the name of the package.
    Source(&'static str),
    #[cfg(all(cordon_keys, feature = "audit"))]
    Caller(&'static std::panic::Location<'static>),
    /// An address within the instruction.
    Code(usize),
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Site::Source(at) => f.write_str(at.split_once('\n').map_or(at, |it| it.0)),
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
    pub heap: Option<HeapNumber>,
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
    fn in_rust(access: Access, denial: Denial, address: usize, size: usize, at: &'static str) {
        raise_denied(access, denial, address, size, Site::Source(at))
    }

    /// `caller` is a return address, so the call itself lies just before it.
    fn in_foreign(access: Access, denial: Denial, address: usize, size: usize, caller: usize) {
        raise_denied(access, denial, address, size, Site::Code(caller.wrapping_sub(1)))
    }

    fn broken_index(access: Access, address: usize, size: usize, at: &'static str) {
        let violation = Violation {
            access,
            address,
            size: Some(size),
            heap: slots::owner(address),
            site: Site::Source(at),
        };
        violation.raise_because("an unchecked index is beyond its slice, and beyond the slice's block")
    }

    fn broken_promise(what: &'static str, at: &'static str) {
        let site = Site::Source(at);
        if audit::ENABLED {
            audit::record(audit::Kind::Promise, site);
        } else {
            output::line(libc::STDERR_FILENO, format_args!("blocked {what}, at {site}"));
            note(format_args!("the compiler would rely on it, and leave out checks of safe code"));
            name_maker(site);
            abort();
        }
    }

    fn broken_vector(address: usize, count: usize, each: usize, at: &'static str) {
        let violation = Violation {
            access: Access::Write,
            address,
            size: Some(count.saturating_mul(each)),
            heap: slots::owner(address),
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

/// Aborts even under audit, since the instruction can never succeed.
pub fn fault_in_gap(heap: HeapNumber, fault: &Fault) -> ! {
    let access = match fault.access {
        Some(Access::Read) => "a read",
        Some(Access::Write) => "a write",
        None => "an access",
    };
    let (address, kind, site) = (
        fault.address,
        heap.kind().name(),
        Site::Code(fault.instruction),
    );
    output::line(
        libc::STDERR_FILENO,
        format_args!("blocked {access} at {address:#x} in a gap of the {kind} heap, at {site}"),
    );
    note(format_args!(
        "no object lies there, so the access ran past the one that it was meant for"
    ));
    abort()
}

/// As with an overflow of the stack, the program cannot go on.
#[cold]
pub fn no_room_for_variable(why: &str) -> ! {
    let text = format_args!("cannot move a variable off the stack, because {why}");
    output::line(libc::STDERR_FILENO, text);
    abort()
}

fn raise_denied(access: Access, denial: Denial, address: usize, size: usize, site: Site) {
    let obstacle = judge::obstacle(address, size, denial);
    let violation = Violation {
        access,
        address,
        size: Some(size),
        heap: match obstacle {
            Some(Obstacle::Heap(heap)) => Some(heap),
            Some(_) => None,
            // A check that was lifted out of a loop tested the first round's address.
            None => slots::owner(address),
        },
        site,
    };
    violation.raise_because(match obstacle {
        Some(Obstacle::PrivateStatic) => "only safe Rust may use the statics that lie there",
        Some(Obstacle::Stack) => "this code is given nothing in Rust's frames on the stack",
        Some(Obstacle::ThreadLocal) => "this code is given no thread-local variable",
        _ => return violation.raise(),
    });
}

impl Violation {
    /// Returns only under audit.
    pub fn raise(&self) {
        self.raise_because(match (self.heap.map(HeapNumber::kind), self.access) {
            (None, _) => "this code is given no stack, static or mapping there",
            (Some(Heap::Private), _) => "only safe Rust may use the private heap",
            (Some(Heap::Lent), Access::Write) => "unsafe code and C may only read the lent heap",
            (Some(_), Access::Read) => "this code is given nothing in that compartment",
            (Some(_), Access::Write) => "this code is given nothing to write in that compartment",
        });
    }

    fn raise_because(&self, rule: &str) {
        if audit::ENABLED {
            let kind = audit::Kind::Access(self.access, self.heap.map(HeapNumber::kind));
            return audit::record(kind, self.site);
        }
        output::line(libc::STDERR_FILENO, format_args!("blocked {self}"));
        note(format_args!("{rule}"));
        if let Some(table) = compartments::table() {
            self.name_packages(table);
        }
        abort();
    }

    fn name_packages(&self, table: Table) {
        name_maker(self.site);
        if let Some(aim) = self.heap.and_then(|heap| table.compartment(heap.get())) {
            let [readers, writers] =
                [aim.readers, aim.writers].map(|it| if it.is_empty() { "none" } else { it });
            let of = match (aim.holds_variables, aim.is_lost) {
                (true, _) => " of variables",
                (false, true) => " of lost objects",
                (false, false) => "",
            };
            note(format_args!(
                "it aimed at compartment {}{of}, which is read by {readers} and written by {writers}",
                aim.number
            ));
        }
    }
}

fn name_maker(site: Site) {
    let Some(table) = compartments::table() else {
        return;
    };
    let maker = match site {
        Site::Source(at) => at.split_once('\n').map_or("", |it| it.1),
        _ if library::number() == library::ANY => "",
        _ => table.packages_of_library(library::number().into()),
    };
    match (maker, site) {
        ("", Site::Source(_)) => {}
        ("", _) => note(format_args!(
            "the access was made by foreign code of no known package"
        )),
        _ => note(format_args!("the access was made by {maker}")),
    }
}

fn note(text: fmt::Arguments) {
    output::line(libc::STDERR_FILENO, format_args!("note: {text}"));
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
            None if slots::owner(self.address).is_some() => {
                f.write_str("that reaches outside the heaps")?;
            }
            None => f.write_str("outside the heaps")?,
            Some(heap) if slots::owner(self.address) == self.heap => {
                write!(f, "in the {} heap", heap.kind().name())?;
            }
            Some(heap) => write!(f, "that reaches the {} heap", heap.kind().name())?,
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
