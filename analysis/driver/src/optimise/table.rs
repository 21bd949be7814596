//! Puts a program's table of compartments into its code. The entry point is [`assembly`].

use std::collections::BTreeSet;

use cordon_layout::table::{self, Compartment, Library, SYMBOL};
use cordon_summaries::{Compartments, Heap};

/// This is assembly because link-time optimisation would drop a global that only C refers to.
pub fn assembly(all: &Compartments) -> String {
    let lists = Vec::from_iter((all.heaps.iter()).map(|it| [&it.readers, &it.writers].map(list)));
    let compartments = all.heaps.iter().zip(&lists);
    let compartments = Vec::from_iter(compartments.map(|(it, [readers, writers])| Compartment {
        number: it.number,
        is_lent: it.kind == Heap::Lent,
        is_lost: it.is_lost,
        holds_variables: it.holds_variables,
        readers,
        writers,
    }));
    let lists = Vec::from_iter(all.libraries.iter().map(|it| list(&it.packages)));
    let libraries = Vec::from_iter(all.libraries.iter().zip(&lists).map(|(it, packages)| {
        let library = Library {
            reads: it.reach.reads,
            writes: it.reach.writes,
            heap: it.heap,
            is_off_stacks: it.reach.is_off_stacks,
            is_off_thread_locals: it.reach.is_off_thread_locals,
            is_wholly_checked: it.is_wholly_checked,
        };
        (library, packages.as_str())
    }));
    let mut bytes = Vec::new();
    table::write(&list(&all.packages), &compartments, &libraries, &mut bytes);
    let bytes = Vec::from_iter(bytes.iter().map(u8::to_string)).join(",");
    format!(
        ".pushsection .rodata.{SYMBOL},\"a\"\n.balign 8\n.globl {SYMBOL}\n.hidden {SYMBOL}\n\
         {SYMBOL}:\n.byte {bytes}\n.popsection\n"
    )
}

fn list(packages: &BTreeSet<String>) -> String {
    Vec::from_iter(packages.iter().map(String::as_str)).join(" ")
}
