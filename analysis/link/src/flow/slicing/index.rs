//! The flat graph as bytes, which are searched with no decoding. The entry point is [`SliceIndex`].
//!
//! The bytes are a checksum of the rest, and then each [`Part`] after its length.

use std::hash::Hasher;
use std::ops::Range;

use cordon_summaries::dependence::{Guard, ValueKind};
use rustc_hash::FxHasher;

use super::flatten::{Flat, Link, NONE, Node};
use super::{Question, Slice, walk};
use crate::flow::program::{Direction, Span};

/// All parts but the first two are lists of 32-bit words.
#[derive(Clone, Copy)]
pub enum Part {
    Identity,
    /// Each path ends in a zero byte.
    Files,
    /// A file, a start, an end, and whether it can be selected.
    Spans,
    /// A span and a kind.
    Nodes,
    /// For each node, where its edges start.
    Starts,
    /// The next node and the link in one word, and then the guard if there is one.
    Edges,
    /// The outer guard, the term, whether it varies, the number of ranges, and their ends.
    Guards,
    Variables,
    Borrows,
}

const PARTS: usize = Part::Borrows as usize + 1;
const SPAN_WORDS: usize = 6;
const LINK_BITS: u32 = 3;
const LINKS: [Link; 7] = [
    Link::Step,
    Link::Guarded,
    Link::Summary,
    Link::Modular,
    Link::Argument,
    Link::Result,
    Link::Static,
];
/// Other kinds do nothing to what is known of the branches, and count as the first.
const KINDS: [ValueKind; 4] = [
    ValueKind::Computed,
    ValueKind::Shared,
    ValueKind::LoopJoin,
    ValueKind::Branch,
];

/// All that is needed to answer slices of one program, in one direction.
pub struct SliceIndex {
    bytes: Vec<u8>,
    parts: [Range<usize>; PARTS],
    files: Vec<String>,
}

fn checksum(bytes: &[u8]) -> [u8; 8] {
    let mut hasher = FxHasher::default();
    hasher.write(bytes);
    hasher.finish().to_le_bytes()
}

impl SliceIndex {
    pub(super) fn new(flat: &Flat<'_>, direction: Direction, identity: &str) -> SliceIndex {
        assert!(
            flat.nodes.len() < 1 << (u32::BITS - LINK_BITS),
            "the program has too many values"
        );
        let spans = flat
            .spans
            .iter()
            .zip(&flat.is_selectable)
            .flat_map(|(span, is_selectable)| {
                let file = flat.files.partition_point(|it| *it < span.file) as u32;
                [
                    file,
                    span.start.0,
                    span.start.1,
                    span.end.0,
                    span.end.1,
                    (*is_selectable).into(),
                ]
            });
        let kind = |kind| KINDS.iter().position(|it| *it == kind).unwrap_or(0) as u32;
        let (starts, edges) = sort_edges(flat, direction);
        let pairs = |pairs: &[(u32, Node)]| pairs.iter().flat_map(|it| [it.0, it.1]).collect();
        let words: [Vec<u32>; PARTS - 2] = [
            spans.collect(),
            flat.nodes
                .iter()
                .flat_map(|it| [it.1, kind(it.0)])
                .collect(),
            starts,
            edges,
            flat.guards.iter().flat_map(guard_words).collect(),
            pairs(&flat.variables),
            pairs(&flat.borrows),
        ];
        let files = String::from_iter(flat.files.iter().flat_map(|it| [it, "\0"]));
        let words = words.map(|it| Vec::from_iter(it.into_iter().flat_map(u32::to_le_bytes)));
        let mut bytes = vec![0; 8];
        for part in [identity.into(), files.into_bytes()]
            .into_iter()
            .chain(words)
        {
            bytes.extend((part.len() as u64).to_le_bytes());
            bytes.extend(part);
        }
        let sum = checksum(&bytes[8..]);
        bytes[..8].copy_from_slice(&sum);
        SliceIndex::from_bytes(bytes, identity).expect("it was just written")
    }

    /// `None` if the bytes are damaged, or were made under another identity.
    pub fn from_bytes(bytes: Vec<u8>, identity: &str) -> Option<SliceIndex> {
        let (sum, rest) = bytes.split_first_chunk()?;
        let (mut parts, mut end) = (Vec::new(), sum.len());
        for _ in 0..PARTS {
            let length = bytes.get(end..)?.first_chunk()?;
            let start = end + length.len();
            end = start.checked_add(u64::from_le_bytes(*length).try_into().ok()?)?;
            parts.push(start..end);
        }
        let part = |part: Part| bytes.get(parts[part as usize].clone());
        if part(Part::Identity)? != identity.as_bytes() || *sum != checksum(rest) {
            return None;
        }
        let files = str::from_utf8(part(Part::Files)?)
            .ok()?
            .split_terminator('\0');
        Some(SliceIndex {
            files: files.map(String::from).collect(),
            parts: parts.try_into().ok()?,
            bytes,
        })
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The files that hold code of the build.
    pub fn files(&self) -> &[String] {
        &self.files
    }

    /// `None` if no value is computed at that position in code that the program can run. A generic
    /// function counts in all such instances.
    pub fn slice(&self, question: &Question<'_>) -> Option<Slice<'_>> {
        let (criterion, shown) = walk::answer(self, question)?;
        Some(Slice {
            criterion: self.span(criterion).0,
            spans: shown.into_iter().map(|at| self.span(at).0).collect(),
        })
    }

    fn words(&self, part: Part) -> &[[u8; 4]] {
        self.bytes[self.parts[part as usize].clone()].as_chunks().0
    }

    fn row<const N: usize>(&self, part: Part, at: usize) -> [u32; N] {
        self.words(part).as_chunks::<N>().0[at].map(u32::from_le_bytes)
    }

    pub(super) fn span_count(&self) -> usize {
        self.words(Part::Spans).len() / SPAN_WORDS
    }

    /// With whether it can be selected.
    pub(super) fn span(&self, at: usize) -> (Span<'_>, bool) {
        let [file, line, column, end_line, end_column, is_selectable] =
            self.row::<SPAN_WORDS>(Part::Spans, at);
        let span = Span {
            file: &self.files[file as usize],
            start: (line, column),
            end: (end_line, end_column),
        };
        (span, is_selectable != 0)
    }

    pub(super) fn node_count(&self) -> usize {
        self.words(Part::Nodes).len() / 2
    }

    pub(super) fn kind(&self, node: Node) -> ValueKind {
        KINDS[self.row::<2>(Part::Nodes, node as usize)[1] as usize]
    }

    /// The span of each node that has one, or of each variable or borrow, with the node.
    pub(super) fn places(&self, part: Part) -> impl Iterator<Item = (usize, Node)> {
        let rows = (0..).zip(self.words(part).as_chunks::<2>().0);
        rows.filter_map(move |(at, row)| {
            let [span, second] = row.map(u32::from_le_bytes);
            let node = if matches!(part, Part::Nodes) {
                at
            } else {
                second
            };
            (span != NONE).then_some((span as usize, node))
        })
    }

    /// Each with the next node and the guard.
    pub(super) fn edges(&self, node: Node) -> impl Iterator<Item = (Link, Node, Option<u32>)> {
        let [[start], [end]] = [node, node + 1].map(|at| self.row(Part::Starts, at as usize));
        let words = self.words(Part::Edges)[start as usize..end as usize].iter();
        let mut words = words.map(|it| u32::from_le_bytes(*it));
        std::iter::from_fn(move || {
            let word = words.next()?;
            let link = LINKS[word as usize % (1 << LINK_BITS)];
            let guard = if link == Link::Guarded {
                words.next()
            } else {
                None
            };
            Some((link, word >> LINK_BITS, guard))
        })
    }

    pub(super) fn guards(&self) -> Vec<Guard> {
        let (mut guards, mut words) = (Vec::new(), self.words(Part::Guards));
        while let Some((head, rest)) = words.split_first_chunk() {
            let [outer, term, varies, count] = head.map(u32::from_le_bytes);
            let ends;
            (ends, words) = rest.split_at(8 * count as usize);
            let ends = ends
                .as_flattened()
                .as_chunks::<16>()
                .0
                .as_chunks::<2>()
                .0
                .iter();
            guards.push(Guard {
                outer: (outer != NONE).then_some(outer),
                term,
                varies: varies != 0,
                ranges: ends.map(|it| it.map(u128::from_le_bytes).into()).collect(),
            });
        }
        guards
    }
}

fn guard_words(guard: &Guard) -> impl Iterator<Item = u32> {
    let (outer, count) = (guard.outer.unwrap_or(NONE), guard.ranges.len() as u32);
    let ends = guard.ranges.iter().flat_map(|&(low, high)| [low, high]);
    let ends = ends.flat_map(|end| [0, 32, 64, 96].map(|shift| (end >> shift) as u32));
    [outer, guard.term, guard.varies.into(), count]
        .into_iter()
        .chain(ends)
}

/// The words of [`Part::Starts`] and [`Part::Edges`].
fn sort_edges(flat: &Flat<'_>, direction: Direction) -> (Vec<u32>, Vec<u32>) {
    let edges = || {
        flat.edges.iter().map(|edge| match direction {
            Direction::Forward => (edge.from as usize, edge.to, edge),
            Direction::Backward => (edge.to as usize, edge.from, edge),
        })
    };
    let mut starts = vec![0; flat.nodes.len() + 2];
    edges().for_each(|(start, _, edge)| starts[start + 2] += 1 + u32::from(edge.guard != NONE));
    (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
    let mut words = vec![0; starts[starts.len() - 1] as usize];
    for (start, end, edge) in edges() {
        let guard = (edge.guard != NONE).then_some(edge.guard);
        for word in [end << LINK_BITS | edge.link as u32]
            .into_iter()
            .chain(guard)
        {
            words[starts[start + 1] as usize] = word;
            starts[start + 1] += 1;
        }
    }
    (starts, words)
}
