//! The heaps of a build, and the packages in which a bug could reach each.

use std::collections::BTreeSet;

use cordon_summaries::{Compartments, Heap, Heaps};
use serde::{Deserialize, Serialize};

/// A compartment, or one of the three heaps that every program has. The JSON report holds these.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NumberedHeap {
    pub number: u8,
    pub kind: Heap,
    pub lost: bool,
    #[serde(default)]
    pub variables: bool,
    pub signatures: u32,
    /// They include `writers`.
    pub readers: BTreeSet<String>,
    pub writers: BTreeSet<String>,
}

/// Who can reach the objects of one allocation site.
#[derive(Debug, Default)]
pub struct Reachers<'a> {
    /// They include `writers`.
    pub readers: BTreeSet<&'a str>,
    pub writers: BTreeSet<&'a str>,
    pub is_lost: bool,
}

pub fn all(compartments: &Compartments) -> Vec<NumberedHeap> {
    let all_if = |is_open: bool| match is_open {
        true => compartments.packages.clone(),
        false => BTreeSet::new(),
    };
    let fixed = [Heap::Private, Heap::Lent, Heap::Arena].map(|kind| NumberedHeap {
        number: kind as u8,
        kind,
        lost: false,
        variables: false,
        signatures: 1,
        readers: all_if(kind >= Heap::Lent),
        writers: all_if(kind == Heap::Arena),
    });
    let chosen = compartments.heaps.iter().map(|heap| NumberedHeap {
        number: heap.number,
        kind: heap.kind,
        lost: heap.is_lost,
        variables: heap.holds_variables,
        signatures: heap.signatures,
        readers: heap.readers.clone(),
        writers: heap.writers.clone(),
    });
    fixed.into_iter().chain(chosen).collect()
}

pub fn numbers(heaps: Heaps) -> Vec<u8> {
    let all = 0..Heaps::BITS as u8;
    all.filter(|number| heaps >> number & 1 == 1).collect()
}

impl<'a> Reachers<'a> {
    /// For a site whose objects go to the heaps with these numbers.
    pub fn of(numbers: &[u8], all: &'a [NumberedHeap]) -> Self {
        let mut found = Reachers::default();
        for heap in all.iter().filter(|heap| numbers.contains(&heap.number)) {
            found
                .readers
                .extend(heap.readers.iter().map(String::as_str));
            found
                .writers
                .extend(heap.writers.iter().map(String::as_str));
            found.is_lost |= heap.lost;
        }
        found
    }
}
