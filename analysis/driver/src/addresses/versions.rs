//! Splits a variable that is assigned more than once into versions that never meet.
//! The entry point is [`Versions::of`].
//!
//! Two assignments belong to one version if some use can see both. A borrow counts as a use where
//! it is taken: the borrow checker ends it before the next assignment, and that assignment also ends
//! the right of any raw pointer that was made from it.

use rustc_data_structures::fx::{FxHashMap, FxHashSet, FxIndexMap};
use rustc_middle::mir::visit::{MutatingUseContext, NonMutatingUseContext, PlaceContext, Visitor};
use rustc_middle::mir::{BasicBlock, Body, Local, Location, Place, Rvalue};

/// Beyond this the search costs more than the precision is worth.
const MAX_ASSIGNMENTS: usize = 16;

#[derive(Default)]
pub struct Versions {
    /// Only for the locals that are split. The flag is set for an assignment.
    numbers: FxHashMap<(Local, Location, bool), u32>,
}

#[derive(Default)]
struct Mentions {
    assignments: Vec<Location>,
    uses: FxHashSet<Location>,
    has_raw_address: bool,
}

impl Versions {
    /// Splits the locals that `wanted` accepts. `is_dropped` says whether dropping one is a use.
    pub fn of(
        body: &Body<'_>,
        wanted: impl Fn(Local) -> bool,
        is_dropped: impl Fn(Local) -> bool,
    ) -> Self {
        let mut collector = Collector {
            mentions: FxIndexMap::default(),
            borrows: FxHashMap::default(),
            raw: Vec::new(),
            is_dropped,
        };
        collector.visit_body(body);
        for reference in collector
            .raw
            .iter()
            .filter_map(|reference| collector.borrows.get(reference))
        {
            collector
                .mentions
                .entry(*reference)
                .or_default()
                .has_raw_address = true;
        }
        let mut versions = Versions::default();
        for (&local, mentions) in &collector.mentions {
            let is_variable = local.index() > body.arg_count && !mentions.has_raw_address;
            if is_variable
                && (2..=MAX_ASSIGNMENTS).contains(&mentions.assignments.len())
                && wanted(local)
            {
                versions.split(body, local, mentions);
            }
        }
        versions
    }

    pub fn number(&self, local: Local, at: Location, assigns: bool) -> u32 {
        self.numbers
            .get(&(local, at, assigns))
            .copied()
            .unwrap_or(0)
    }

    fn split(&mut self, body: &Body<'_>, local: Local, mentions: &Mentions) {
        let mut group: Vec<usize> = (0..mentions.assignments.len()).collect();
        let mut seen_by: FxIndexMap<Location, usize> = FxIndexMap::default();
        for (index, &start) in mentions.assignments.iter().enumerate() {
            for used in uses_reached(body, mentions, start) {
                let (merged, kept) = (group[index], group[*seen_by.entry(used).or_insert(index)]);
                group
                    .iter_mut()
                    .filter(|member| **member == merged)
                    .for_each(|member| *member = kept);
            }
        }
        // A variable that is built field by field has uses with no assignment before them.
        if seen_by.len() < mentions.uses.len() {
            return;
        }
        let assignments = mentions
            .assignments
            .iter()
            .enumerate()
            .map(|(index, at)| ((local, *at, true), index));
        let uses = seen_by
            .into_iter()
            .map(|(at, index)| ((local, at, false), index));
        self.numbers.extend(
            assignments
                .chain(uses)
                .map(|(key, index)| (key, group[index] as u32)),
        );
    }
}

fn uses_reached(body: &Body<'_>, mentions: &Mentions, assignment: Location) -> Vec<Location> {
    let mut reached = Vec::new();
    let mut entered: FxHashSet<BasicBlock> = FxHashSet::default();
    let mut pending = vec![assignment.successor_within_block()];
    'paths: while let Some(start) = pending.pop() {
        let block = &body.basic_blocks[start.block];
        for statement_index in start.statement_index..=block.statements.len() {
            let at = Location {
                block: start.block,
                statement_index,
            };
            reached.extend(mentions.uses.get(&at));
            // A call that unwinds leaves its destination as it was.
            if mentions.assignments.contains(&at) {
                if let Some(rustc_middle::mir::UnwindAction::Cleanup(cleanup)) =
                    block.terminator().unwind()
                    && statement_index == block.statements.len()
                    && entered.insert(*cleanup)
                {
                    pending.push(cleanup.start_location());
                }
                continue 'paths;
            }
        }
        let successors = block
            .terminator()
            .successors()
            .filter(|next| entered.insert(*next));
        pending.extend(successors.map(BasicBlock::start_location));
    }
    reached
}

struct Collector<F> {
    mentions: FxIndexMap<Local, Mentions>,
    /// The local that each reference was taken of, and the references that became raw pointers.
    borrows: FxHashMap<Local, Local>,
    raw: Vec<Local>,
    is_dropped: F,
}

impl<'tcx, F: Fn(Local) -> bool> Visitor<'tcx> for Collector<F> {
    fn visit_assign(&mut self, destination: &Place<'tcx>, value: &Rvalue<'tcx>, at: Location) {
        match value {
            Rvalue::Ref(_, _, place) if !place.is_indirect() => {
                self.borrows.insert(destination.local, place.local);
            }
            Rvalue::RawPtr(_, place) if place.is_indirect() => self.raw.push(place.local),
            _ => {}
        }
        self.super_assign(destination, value, at);
    }

    fn visit_place(&mut self, place: &Place<'tcx>, context: PlaceContext, at: Location) {
        use MutatingUseContext::{Call, Drop, RawBorrow, Store};
        let is_whole = place.projection.is_empty();
        match context {
            PlaceContext::NonUse(_) => {}
            PlaceContext::MutatingUse(Drop) if is_whole && !(self.is_dropped)(place.local) => {}
            PlaceContext::MutatingUse(Store | Call) if is_whole => {
                self.mentions
                    .entry(place.local)
                    .or_default()
                    .assignments
                    .push(at);
            }
            _ => {
                let mentions = self.mentions.entry(place.local).or_default();
                mentions.uses.insert(at);
                mentions.has_raw_address |= !place.is_indirect()
                    && matches!(
                        context,
                        PlaceContext::MutatingUse(RawBorrow)
                            | PlaceContext::NonMutatingUse(NonMutatingUseContext::RawBorrow)
                    );
            }
        }
    }
}
