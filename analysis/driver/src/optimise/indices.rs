//! Takes the test of an unchecked index out of a loop that counts. The entry point is [`lift_tests`].
//!
//! The index climbs in even steps from a first value to a last. If a test before the loop finds the
//! last within the length, so is each. That is a fact about numbers, which no later pass can change.
//! LLVM then gives that case a copy of the loop with no test, which can vectorise.

use rustc_data_structures::fx::FxIndexMap;

use super::check;
use super::control_flow::ControlFlow;
use super::counters::{self, Counter};
use super::ir::{Block, Builder, Module, Value};

/// The test stands at most this many blocks above the call to the judge.
const DEPTH: usize = 2;

/// A test whose outcome is `verdict` in every round, if `all_fit` holds before the loop.
struct Foreseen<'m> {
    block: Block<'m>,
    verdict: bool,
    all_fit: Value<'m>,
}

/// The blocks that run only for an index beyond its length.
pub fn beyond_length<'m>(graph: &ControlFlow<'m>) -> Vec<Block<'m>> {
    let is_judged = |it: Value<'m>| it.is_call() && check::is_judge_of_index(it.callee());
    let blocks = graph.in_order();
    blocks
        .filter(|it| it.instructions().any(is_judged))
        .collect()
}

/// True if the function has changed.
pub fn lift_tests<'m>(module: Module<'m>, graph: &ControlFlow<'m>, rare: &[Block<'m>]) -> bool {
    let mut by_entry: FxIndexMap<Block<'m>, Vec<Foreseen<'m>>> = FxIndexMap::default();
    for &block in rare {
        let mut above = graph.above(block).take(DEPTH);
        if let Some((entry, test)) = above.find_map(|it| foresee(module, graph, it)) {
            by_entry.entry(entry).or_default().push(test);
        }
    }
    // One flag for a loop makes one copy of it, however many indices it has.
    for (entry, tests) in &by_entry {
        let before = Builder::before(module, entry.terminator());
        let flags = tests.iter().map(|it| it.all_fit);
        let all_fit = flags.fold(module.flag(true), |all, it| before.and(all, it));
        for &Foreseen { block, verdict, .. } in tests {
            let own = block.terminator().condition().expect("it was a comparison");
            let condition = module.select(block, all_fit, module.flag(verdict), own);
            block.terminator().set_condition(condition);
        }
    }
    !by_entry.is_empty()
}

/// LLVM computes an element's address on both sides of its test, and then cannot fold the sum into the
/// access. This computes it once, where the two sides meet.
pub fn join_addresses(graph: &ControlFlow<'_>) {
    for block in graph.in_order() {
        for joined in Vec::from_iter(
            block
                .instructions()
                .take_while(|it| it.incoming().is_some()),
        ) {
            let ways = joined.incoming().unwrap_or_default();
            let Some(&(_, first)) = ways.first() else {
                continue;
            };
            // Operands that serve every way in are known where the ways meet, unless a loop remakes them there.
            let is_remade = |it: Value<'_>| it.is_instruction() && it.block() == block;
            if ways.iter().all(|it| it.1.is_same_step_as(first))
                && ![0, 1].into_iter().any(|at| is_remade(first.operand(at)))
            {
                joined.replace_with(first.step_at_start_of(block));
            }
        }
    }
}

/// Also returns the block before the loop.
fn foresee<'m>(
    module: Module<'m>,
    graph: &ControlFlow<'m>,
    block: Block<'m>,
) -> Option<(Block<'m>, Foreseen<'m>)> {
    let (branch, around) = (block.terminator(), graph.innermost_loop(block)?);
    let comparison = branch.condition()?;
    // The comparison is `less < more` if `holds`, and otherwise its opposite.
    let (less, more, holds) = comparison.as_below()?;
    let (index, length, is_strict) = match [less, more].map(|it| around.holds(it)) {
        [true, false] => (less, more, true),
        [false, true] => (more, less, false),
        _ => return None,
    };
    let (variable, offset) = counters::exact(module, index).filter(|_| index.bits() == Some(64))?;
    let mut exits = graph.in_each_round(&around);
    let counter = exits.find_map(|exit| {
        Counter::of_exit(module, &around, exit)
            .filter(|it| it.variable == variable && it.stride > 0)
    })?;
    let entry = counter.entry;
    if length == entry.terminator() || length.is_pointer() {
        return None;
    }
    let first = module.sum(entry, &[(counter.start, 1)], offset);
    let last = module.sum(
        entry,
        &[(counter.limit, 1)],
        offset.wrapping_sub(counter.offset),
    );
    let meets_limit = counter.goes_only(module, !(counter.stride.unsigned_abs() - 1));
    let before = Builder::before(module, entry.terminator());
    let fits = match is_strict {
        true => before.is_above(length, last),
        false => before.is_at_most(last, length),
    };
    let all_fit = before.and(
        before.and(meets_limit, before.is_at_most(first, last)),
        fits,
    );
    let verdict = holds == is_strict;
    Some((
        entry,
        Foreseen {
            block,
            verdict,
            all_fit,
        },
    ))
}
