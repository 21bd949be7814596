//! Takes a check out of its loop. The entry point is [`Lifter::lift`].
//!
//! The first round's address is tested in place of each round's. That is enough in three cases, and
//! none of them rests on what later passes do with the loop:
//!
//! - The address stands still, or stays near one base.
//! - The loop counts its rounds, and a test before it finds that they all stay near the first.
//! - The address moves in small steps, and each round touches memory there, so a gap stops it. That
//!   access is made volatile, since LLVM may sink or delete any other.
//!
//! The test of the first address also leaves each outer loop that does not change that address.

use cordon_layout::NEAR;
use llvm_sys::LLVMOpcode::{LLVMCall, LLVMInvoke, LLVMLoad, LLVMStore, LLVMUnreachable};
use rustc_data_structures::fx::FxHashMap;

use super::address::Address;
use super::check::{self, Check};
use super::control_flow::{ControlFlow, Loop};
use super::counters::Counter;
use super::ir::{Block, Module, Value};
use super::quick_test::QuickTest;

/// The most bytes that a counted loop may move in one round.
const COUNTED_STEP: u64 = 64;
/// LLVM makes two copies only of a loop with about this many instructions or fewer.
const SMALL_LOOP: usize = 48;

pub struct Lifter<'a, 'm> {
    module: Module<'m>,
    quick_test: QuickTest<'m>,
    graph: &'a ControlFlow<'m>,
    /// By header: the flag that says that the loop has few enough rounds, if it is counted.
    is_short: FxHashMap<Block<'m>, Option<Value<'m>>>,
}

impl<'a, 'm> Lifter<'a, 'm> {
    pub fn new(module: Module<'m>, quick_test: QuickTest<'m>, graph: &'a ControlFlow<'m>) -> Self {
        Lifter {
            module,
            quick_test,
            graph,
            is_short: FxHashMap::default(),
        }
    }

    /// `address` is one of the check's two. `None` if the check stays as it is.
    pub fn lift(&mut self, check: &Check<'m>, address: &Address<'m>) -> Option<()> {
        let (module, around) = (
            self.module,
            self.graph.innermost_loop(check.branch.block())?,
        );
        let entry = around.entry?;
        let mut first = address.clone();
        let mut step: u64 = 0;
        for (term, factor) in &mut first.terms {
            if around.holds(*term) {
                let (start, stride) = induction(module, &around, *term)?;
                step = step.checked_add(stride.checked_mul(factor.unsigned_abs())?)?;
                *term = start;
            }
        }
        let is_known_on_entry = (first.terms.iter()).all(|(term, _)| *term != entry.terminator());
        if !is_known_on_entry || step != 0 && step.max(address.reach) > NEAR {
            return None;
        }
        let mut only_if = None;
        if step != 0 {
            // Half of the reach is for the rounds, which leaves plenty for the address's own slack.
            let rounds = 1 << (check.loose_address.reach / 2 / COUNTED_STEP).ilog2();
            let has_room = step <= COUNTED_STEP && address.slack <= NEAR / 2;
            let touch = self.touch(&around, address);
            // A search often ends in its first round, where counting costs more than the checks did.
            let is_worth_counting = has_room && (touch.is_none() || !ends_early(&around));
            only_if = (is_worth_counting.then(|| self.is_short(&around, rounds))).flatten();
            if only_if.is_none() {
                touch?.make_volatile();
            }
        }
        let is_denied = check.test_of(module, &first, self.earliest_place(&first, entry));
        // Near an object that a check allows, it denies nothing, unless that is a static or a
        // dangling pointer. So there the first address may only decide if it is really tested.
        let is_tested = address.slack == 0
            && check.always_reports
            && (self.graph.in_each_round(&around)).any(|block| block == check.branch.block());
        match only_if {
            None if is_tested => check.branch.set_condition(is_denied),
            None => check.test_only_if(self.quick_test, is_denied),
            Some(is_short) => {
                let is_needed = module.select(entry, is_short, is_denied, module.flag(true));
                check.test_only_if(self.quick_test, is_needed);
            }
        }
        Some(())
    }

    /// `block`, or the one before the outermost loop around it that leaves `address` as it is. The judge
    /// is pure, so its answer for the same number holds in every round.
    fn earliest_place(&self, address: &Address<'m>, block: Block<'m>) -> Block<'m> {
        let before_loop = |block: &Block<'m>| {
            let around = self.graph.innermost_loop(*block)?;
            let entry = around.entry?;
            let is_known = |term: Value<'m>| !around.holds(term) && term != entry.terminator();
            (address.terms.iter().all(|it| is_known(it.0))).then_some(entry)
        };
        (std::iter::successors(Some(block), before_loop).last()).unwrap_or(block)
    }

    /// An access near `address` that every round makes before it goes on to the next.
    fn touch(&self, around: &Loop<'m>, address: &Address<'m>) -> Option<Value<'m>> {
        let accesses = self
            .graph
            .in_each_round(around)
            .flat_map(Block::instructions);
        accesses.into_iter().find(|access| {
            let pointer = match access.opcode() {
                Some(LLVMStore) => access.operand(1),
                Some(LLVMLoad) => access.operand(0),
                _ => return false,
            };
            Address::of(self.module, pointer, NEAR).is_near(address)
        })
    }

    /// A flag, computed before the loop, that holds only if it ends within `rounds`. A volatile access
    /// would keep these loops from being vectorised, and costs the others nothing.
    fn is_short(&mut self, around: &Loop<'m>, rounds: u64) -> Option<Value<'m>> {
        if let Some(known) = self.is_short.get(&around.header) {
            return *known;
        }
        let instructions = || around.blocks.iter().flat_map(|block| block.instructions());
        let calls_function = |it: Value<'m>| {
            matches!(it.opcode(), Some(LLVMCall | LLVMInvoke))
                && !it.callee().name().starts_with("llvm.")
                && !check::is_judge(it.callee())
                && !self.quick_test.is(it.callee())
        };
        let may_vectorise =
            instructions().count() <= SMALL_LOOP && !instructions().any(calls_function);
        let mut exits = self.graph.in_each_round(around).filter(|_| may_vectorise);
        let flag = exits.find_map(|block| self.ends_within(around, block, rounds));
        drop(exits);
        self.is_short.insert(around.header, flag);
        flag
    }

    /// Whether the loop is left at this block within `rounds`, which is a power of two.
    fn ends_within(&self, around: &Loop<'m>, block: Block<'m>, rounds: u64) -> Option<Value<'m>> {
        let counter = Counter::of_exit(self.module, around, block)?;
        let size = counter.stride.unsigned_abs();
        (size <= NEAR).then(|| counter.goes_only(self.module, (rounds - 1) * size))
    }
}

/// Whether a program can go on from the loop at more than one place. LLVM then does not vectorise it.
fn ends_early<'m>(around: &Loop<'m>) -> bool {
    let goes_on = |to: Block<'m>| {
        !around.blocks.contains(&to) && to.terminator().opcode() != Some(LLVMUnreachable)
    };
    let exits = (around.blocks.iter()).filter(|it| it.successors().into_iter().any(goes_on));
    exits.count() > 1
}

/// The first value of a loop's variable, and the most that one round changes it by.
fn induction<'m>(
    module: Module<'m>,
    around: &Loop<'m>,
    variable: Value<'m>,
) -> Option<(Value<'m>, u64)> {
    if variable.block() != around.header {
        return None;
    }
    let (mut start, mut stride) = (None, 0);
    for (from, value) in variable.incoming()? {
        if Some(from) == around.entry {
            start = Some(value);
        } else {
            stride = stride.max(distance(module, around, value, variable, 0)?);
        }
    }
    Some((start?, stride))
}

/// How far `value` can be from `variable` within one round, over all branches.
fn distance<'m>(
    module: Module<'m>,
    around: &Loop<'m>,
    value: Value<'m>,
    variable: Value<'m>,
    depth: u8,
) -> Option<u64> {
    /// This also gives up on an inner loop, which may go any distance.
    const DEPTH_LIMIT: u8 = 3;
    let address = Address::of(module, value, NEAR);
    let [(base, 1)] = address.terms[..] else {
        return None;
    };
    let mut before = 0;
    if base != variable {
        if depth == DEPTH_LIMIT || !around.holds(base) || base.block() == around.header {
            return None;
        }
        for (_, value) in base.incoming()? {
            before = before.max(distance(module, around, value, variable, depth + 1)?);
        }
    }
    before.checked_add(address.spread())
}
