//! The table of a program's compartments, as the driver writes it and the runtime reads it.
//!
//! It is a header of six words, three words for each library, and then lines of text: all
//! packages, the readers and the writers of each heap, and the packages of each library. Words have
//! 64 bits, with the lowest byte first. In a set of heaps, bit `n` stands for heap `n`.

use crate::HEAPS;

/// The name under which the table is linked into a program.
pub const SYMBOL: &str = "cordon_compartments";

const HEADER_WORDS: usize = 6;
const LIBRARY_WORDS: usize = 3;

/// A library's third word holds these above the number of its heap.
const OFF_STACKS: u64 = 1 << 8;
const OFF_THREAD_LOCALS: u64 = 1 << 9;
const WHOLLY_CHECKED: u64 = 1 << 10;

/// Each list of packages is their names with spaces between.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Compartment<'a> {
    pub number: u8,
    pub is_lent: bool,
    pub is_lost: bool,
    /// It holds variables that have moved from the stack, and no allocations.
    pub holds_variables: bool,
    pub readers: &'a str,
    pub writers: &'a str,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Library {
    pub reads: u64,
    pub writes: u64,
    /// Where its checked C allocates.
    pub heap: Option<u8>,
    /// It is given nothing in Rust's frames, and nothing in the program's thread-local variables.
    pub is_off_stacks: bool,
    pub is_off_thread_locals: bool,
    /// Its checks stop all that a key would.
    pub is_wholly_checked: bool,
}

impl Library {
    fn words(self) -> [u64; LIBRARY_WORDS] {
        let flags = u64::from(self.is_off_stacks) * OFF_STACKS
            + u64::from(self.is_off_thread_locals) * OFF_THREAD_LOCALS
            + u64::from(self.is_wholly_checked) * WHOLLY_CHECKED;
        [
            self.reads,
            self.writes,
            flags | u64::from(self.heap.unwrap_or(0)),
        ]
    }
}

/// Each library comes with its packages.
pub fn write(
    packages: &str,
    compartments: &[Compartment],
    libraries: &[(Library, &str)],
    out: &mut impl Extend<u8>,
) {
    let of_heap = |number| compartments.iter().find(|it| it.number == number);
    let heap_lines = (0..HEAPS as u8)
        .flat_map(|number| of_heap(number).map_or([""; 2], |it| [it.readers, it.writers]));
    let lines = ([packages].into_iter().chain(heap_lines)).chain(libraries.iter().map(|it| it.1));
    let text = lines.flat_map(|line| line.bytes().chain([b'\n']));
    let set = |is_in: fn(&&Compartment) -> bool| {
        (compartments.iter().filter(is_in)).fold(0, |set, it| set | 1 << it.number)
    };
    let size = 8 * (HEADER_WORDS + LIBRARY_WORDS * libraries.len()) + text.clone().count();
    let header: [u64; HEADER_WORDS] = [
        size as u64,
        set(|_| true),
        set(|it| it.is_lent),
        set(|it| it.is_lost),
        libraries.len() as u64,
        set(|it| it.holds_variables),
    ];
    let of_libraries = libraries.iter().flat_map(|(it, _)| it.words());
    out.extend((header.into_iter().chain(of_libraries)).flat_map(u64::to_le_bytes));
    out.extend(text);
}

/// What [`write`] wrote. Its first word is its size in bytes.
#[derive(Clone, Copy)]
pub struct Table<'a>(pub &'a [u8]);

impl<'a> Table<'a> {
    #[inline]
    fn word(self, index: usize) -> u64 {
        let word = self.0.as_chunks().0.get(index);
        word.copied().map_or(0, u64::from_le_bytes)
    }

    fn line(self, index: usize) -> &'a str {
        let start = 8 * (HEADER_WORDS + LIBRARY_WORDS * self.library_count());
        let mut lines = self.0[start..].split(|byte| *byte == b'\n');
        (lines.nth(index).and_then(|line| str::from_utf8(line).ok())).unwrap_or_default()
    }

    /// The set of the compartments.
    #[inline]
    pub fn heaps(self) -> u64 {
        self.word(1)
    }

    /// The set of the compartments of the lent kind.
    #[inline]
    pub fn lent(self) -> u64 {
        self.word(2)
    }

    /// The set of the compartments that hold variables.
    pub fn variables(self) -> u64 {
        self.word(5)
    }

    pub fn packages(self) -> &'a str {
        self.line(0)
    }

    pub fn compartment(self, number: u8) -> Option<Compartment<'a>> {
        let is_in = |set: u64| set.unbounded_shr(number.into()) & 1 != 0;
        is_in(self.heaps()).then(|| Compartment {
            number,
            is_lent: is_in(self.lent()),
            is_lost: is_in(self.word(3)),
            holds_variables: is_in(self.variables()),
            readers: self.line(1 + 2 * usize::from(number)),
            writers: self.line(2 + 2 * usize::from(number)),
        })
    }

    #[inline]
    pub fn library_count(self) -> usize {
        self.word(4) as usize
    }

    #[inline]
    pub fn library(self, number: usize) -> Option<Library> {
        let first = HEADER_WORDS + LIBRARY_WORDS * number;
        (number < self.library_count()).then(|| Library {
            reads: self.word(first),
            writes: self.word(first + 1),
            heap: Some(self.word(first + 2) as u8).filter(|heap| *heap != 0),
            is_off_stacks: self.word(first + 2) & OFF_STACKS != 0,
            is_off_thread_locals: self.word(first + 2) & OFF_THREAD_LOCALS != 0,
            is_wholly_checked: self.word(first + 2) & WHOLLY_CHECKED != 0,
        })
    }

    pub fn packages_of_library(self, number: usize) -> &'a str {
        self.line(1 + 2 * HEAPS + number)
    }
}
