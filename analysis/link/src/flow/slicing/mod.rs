//! What can influence a value, or what it can influence. The entry point is [`SliceIndex`].
//!
//! A slice of a real program takes in most of it. So all the graphs and the summaries of all calls
//! are laid out once as one flat graph, which a later command can search as it lies in a file.

mod flatten;
mod index;
mod walk;

use std::collections::BTreeSet;

use cordon_summaries::CrateSummary;
use cordon_summaries::dependence::{Dependences, Graph};

pub use self::index::SliceIndex;
use super::program::{Direction, Program, Span};

pub struct Question<'q> {
    pub file: &'q str,
    /// A line and a column.
    pub position: (u32, u32),
    pub forward: bool,
    /// Stay in the function, and judge calls by their signatures.
    pub modular: bool,
}

pub struct Slice<'a> {
    /// The smallest expression or variable around the position.
    pub criterion: Span<'a>,
    pub spans: BTreeSet<Span<'a>>,
}

impl Question<'_> {
    fn is_in(&self, span: &Span<'_>) -> bool {
        (span.start..span.end).contains(&self.position) && span.file == self.file
    }
}

impl SliceIndex {
    /// The indexes for backward and for forward slices of the code that the program can run.
    /// `identity` must change whenever the summaries do.
    pub fn both(
        summaries: &[CrateSummary],
        libraries: &[usize],
        identity: &str,
    ) -> [SliceIndex; 2] {
        let program = Program::new(summaries, libraries);
        let flat = flatten::flatten(&program);
        [Direction::Backward, Direction::Forward].map(|it| SliceIndex::new(&flat, it, identity))
    }
}

/// As [`SliceIndex::slice`], but slower, and also for code that nothing calls. `None` if no value is
/// computed at that position.
pub fn slice<'a>(
    summaries: &'a [CrateSummary],
    libraries: &[usize],
    question: &Question<'_>,
) -> Option<Slice<'a>> {
    let tables = summaries.iter().map(|summary| &summary.dependences);
    let graphs = tables.flat_map(|tables| tables.graphs.iter().map(move |graph| (tables, graph)));
    let is_asked = |&(tables, graph): &(&Dependences, &Graph)| {
        flatten::locations(graph)
            .any(|at| question.is_in(&Span::new(tables, &tables.locations[at as usize])))
    };
    let roots = Vec::from_iter(graphs.filter(is_asked).map(|(_, graph)| graph.key));
    roots.first()?;
    let program = Program::with_roots(summaries, libraries, roots);
    let flat = flatten::flatten(&program);
    let direction = match question.forward {
        true => Direction::Forward,
        false => Direction::Backward,
    };
    let (criterion, shown) = walk::answer(&SliceIndex::new(&flat, direction, ""), question)?;
    Some(Slice {
        criterion: flat.spans[criterion],
        spans: shown.into_iter().map(|at| flat.spans[at]).collect(),
    })
}
