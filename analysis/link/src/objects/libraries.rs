//! Sorts a build's foreign code into libraries, each confined as one. The entry point is [`Libraries::of`].
//!
//! Pointers can pass unseen between two pieces of C if one uses a symbol of the other. So such
//! packages form one library, and C that uses prebuilt code belongs to [`SYSTEM`]. The exception is
//! the functions of libc that [keep nothing](super::libc).

use std::collections::{BTreeMap, BTreeSet};

use cordon_summaries::{CrateSummary, Op};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::libc;
use super::marks::{LAST_LIBRARY, SYSTEM};
use crate::outcome::{NativeCode, Options};

#[derive(Clone, Default)]
pub struct Library {
    /// The packages that compile its C.
    pub packages: BTreeSet<String>,
    pub allocates: bool,
    /// It stands for one package's own calls to libc's functions on plain buffers.
    pub is_plain: bool,
    /// It may use a stack in ways that no gate sees. It asks where the stack lies, or it defines
    /// `malloc`, which then runs with no gate and may lend its frames to other threads.
    pub needs_stacks: bool,
    pub has_thread_locals: bool,
    /// Every access that it can make has a check, so a key would stop nothing more.
    pub is_wholly_checked: bool,
}

pub struct Libraries<'a> {
    /// By number. The first stands for any library.
    pub all: Vec<Library>,
    /// Checked C may run as a signal handler, in the midst of any other library's call.
    pub handles_signals: bool,
    /// Checked C may search the stack for pointers.
    pub scans_stack: bool,
    by_symbol: FxHashMap<&'a str, u8>,
    plain_by_package: BTreeMap<&'a str, u8>,
}

impl<'a> Libraries<'a> {
    pub fn of(summaries: &'a [CrateSummary], options: &'a Options) -> Self {
        let mut native = Vec::from_iter(&options.native);
        native.sort_by_key(|code| &code.package);
        let ops = summaries
            .iter()
            .flat_map(|it| &it.bodies)
            .flat_map(|it| &it.ops);
        let called: BTreeSet<&str> = ops
            .filter_map(|op| match op {
                Op::Foreign { symbol, .. } => Some(symbol.as_str()),
                _ => None,
            })
            .collect();
        let used = || {
            native
                .iter()
                .flat_map(|code| &code.uses)
                .map(String::as_str)
        };
        let has_own_streams = used()
            .chain(called.iter().copied())
            .any(libc::lends_to_stream);

        let mut libraries = Libraries {
            all: vec![Library::default(); usize::from(SYSTEM) + 1],
            handles_signals: used().any(libc::sets_signal_handler),
            scans_stack: used().any(libc::finds_stack),
            by_symbol: FxHashMap::default(),
            plain_by_package: BTreeMap::new(),
        };
        let groups = group(&native, has_own_streams);
        let mut numbers = FxHashMap::from_iter([(groups.find(native.len()), SYSTEM)]);
        for (at, code) in native.iter().enumerate() {
            let number = *(numbers.entry(groups.find(at))).or_insert_with(|| libraries.add(false));
            let library = &mut libraries.all[usize::from(number)];
            library.packages.insert(code.package.clone());
            library.allocates |= code.uses.iter().any(|it| libc::allocates(it));
            library.needs_stacks |= code.uses.iter().any(|it| libc::finds_stack(it))
                || code.defines.iter().any(|it| libc::allocates(it));
            library.has_thread_locals |= code.uses.iter().any(|it| libc::finds_thread_local(it));
            (libraries.by_symbol).extend(code.defines.iter().map(|it| (it.as_str(), number)));
        }
        let is_checked = |code: &&NativeCode| {
            let is_own = |it: &String| libraries.by_symbol.contains_key(it.as_str());
            options.self_contained.contains(&code.package)
                && code
                    .uses
                    .iter()
                    .all(|it| is_own(it) || libc::needs_no_key(it))
        };
        let checked: BTreeSet<_> = (native.iter().copied().filter(is_checked))
            .map(|code| code.package.clone())
            .collect();
        for library in libraries.all.iter_mut().skip(usize::from(SYSTEM) + 1) {
            library.is_wholly_checked = library.packages.is_subset(&checked);
        }
        for package in callers_of_plain_functions(summaries) {
            let number = libraries.add(true);
            libraries.plain_by_package.insert(package, number);
        }
        libraries
    }

    /// When the numbers run out, the rest join the system's library.
    fn add(&mut self, is_plain: bool) -> u8 {
        if self.all.len() > usize::from(LAST_LIBRARY) {
            return SYSTEM;
        }
        self.all.push(Library {
            is_plain,
            ..Library::default()
        });
        self.all.len() as u8 - 1
    }

    /// Whether nothing is known of what the function does with its arguments.
    pub fn is_prebuilt(&self, symbol: &str) -> bool {
        !self.by_symbol.contains_key(symbol) && !libc::keeps_nothing(symbol, false)
    }

    /// The libraries that have checks, and are kept off the stacks unless they are given something there.
    pub fn without_stacks(&self) -> impl Iterator<Item = u8> {
        let numbered = (0..).zip(&self.all).skip(SYSTEM.into());
        let checked = numbered.filter(|(_, it)| it.is_plain || !it.packages.is_empty());
        checked.filter(|(_, it)| !it.needs_stacks).map(|it| it.0)
    }

    /// The library that runs when code in the package `caller` calls `symbol`.
    pub fn number(&self, symbol: &str, caller: Option<&str>) -> u8 {
        let plain = caller.filter(|_| libc::works_on_buffers(symbol));
        let plain = plain.and_then(|package| self.plain_by_package.get(package));
        (self.by_symbol.get(symbol).or(plain)).map_or(SYSTEM, |number| *number)
    }
}

/// Joins the packages that share a symbol. The index after the last stands for prebuilt code.
fn group(native: &[&NativeCode], has_own_streams: bool) -> UnionFind<usize> {
    let mut groups = UnionFind::new(native.len() + 1);
    let mut definers: FxHashMap<&str, usize> = FxHashMap::default();
    for (at, code) in native.iter().enumerate() {
        // A build script's trial programs each have a `main`.
        for symbol in code.defines.iter().filter(|it| *it != "main") {
            groups.union(at, *definers.entry(symbol).or_insert(at));
            // Prebuilt code calls whoever defines a function of libc's.
            if libc::keeps_nothing(symbol, false) {
                groups.union(at, native.len());
            }
        }
    }
    for (at, code) in native.iter().enumerate() {
        for symbol in &code.uses {
            match definers.get(symbol.as_str()) {
                Some(&other) => groups.union(at, other),
                None if libc::keeps_nothing(symbol, has_own_streams) => false,
                None => groups.union(at, native.len()),
            };
        }
    }
    groups
}

fn callers_of_plain_functions(summaries: &[CrateSummary]) -> BTreeSet<&str> {
    let is_plain =
        |op: &Op| matches!(op, Op::Foreign { symbol, .. } if libc::works_on_buffers(symbol));
    let bodies = summaries.iter().flat_map(|summary| &summary.bodies);
    let callers = bodies.filter(|body| body.ops.iter().any(is_plain));
    let callers: BTreeSet<_> = callers.filter_map(|body| body.function).collect();
    let has_caller = |it: &&CrateSummary| it.functions.iter().any(|it| callers.contains(&it.key));
    (summaries.iter().filter(has_caller))
        .map(|summary| summary.package.as_str())
        .collect()
}
