//! Removes the checks that the gaps make needless. The entry point is [`Backend`].
//!
//! This works on LLVM's code after inlining, because a check and the loop around it are seldom
//! written in one function. Until then a check is a branch on a pure call to the runtime. The rules
//! change that condition and may make an access volatile, and `quick_test` then puts a bit test
//! before each call that is left.
//!
//! An address that is near one that a check allows is in a gap at worst, where an access
//! faults. Three rules follow, one in each of `is_on_stack_or_static`, `is_covered` and `loops`.
//! A fourth, `is_repeated`, needs no gap.
//!
//! What is left of a function then shows which of its `variables` have to move off the stack.

mod address;
mod backend;
mod check;
mod control_flow;
mod counters;
mod indices;
mod ir;
mod loops;
mod pins;
mod quick_test;
mod table;
mod variables;

use std::ffi::CStr;

use llvm_sys::LLVMOpcode;
use rustc_data_structures::fx::FxIndexSet;

use self::address::Address;
pub use self::backend::Backend;
use self::check::Check;
use self::control_flow::ControlFlow;
use self::ir::{Module, Value};
use self::loops::Lifter;
use self::quick_test::QuickTest;
use crate::library::runtime;

/// Takes back what LLVM's inliner charges for the branch before a report.
const INLINE_CREDIT: &CStr = c"-10";
/// The same for reading a vector's header, and comparing its words.
const HEADER_CREDIT: &CStr = c"-30";

/// Folds the constants of each bit test, and joins its branches to the check's own.
const FOLD: &str = "instcombine<no-verify-fixpoint>,jump-threading,simplifycfg";
/// Also takes the branches that no longer vary out of their loops.
const TIDY: &str = "simplifycfg,sroa,instcombine<no-verify-fixpoint>,jump-threading,\
    loop-mssa(licm,loop-rotate,simple-loop-unswitch<nontrivial>),simplifycfg";
const VECTORISE: &str =
    "loop-vectorize,instcombine<no-verify-fixpoint>,simplifycfg,loop-unroll<O3>";

/// Has the inliner judge a function as if it had no checks. A small function that stayed a call
/// would cost far more than its checks do.
fn make_checks_cheap(module: Module<'_>) {
    for judge in module.functions().filter(|it| check::is_judge(*it)) {
        let cost = if check::is_judge_of_vector(judge) {
            HEADER_CREDIT
        } else {
            c"0"
        };
        for call in judge.users() {
            module.add_call_attribute(call, c"call-inline-cost", cost);
            module.add_call_flags(call, check::PURE);
        }
    }
    let reports = module
        .functions()
        .filter(|function| check::is_report(*function) || check::is_other_report(*function));
    for call in reports.flat_map(Value::users) {
        module.add_call_attribute(call, c"call-inline-cost", INLINE_CREDIT);
    }
}

/// Without optimisation, each inlined check would keep hundreds of bytes of its own in the frame,
/// and a deep recursion would overflow a stack that is enough for the plain build.
fn call_runtime_out_of_line(module: Module<'_>) {
    let interface = format!("{}3abi", runtime::CRATE);
    (module
        .functions()
        .filter(|it| it.name().contains(&interface)))
    .for_each(Value::stop_forcing_inline);
}

/// `is_last` is false if link-time optimisation follows, and vectorises the loops itself.
fn remove_checks(module: Module<'_>, is_last: bool) {
    let mut functions = Vec::from_iter(module.functions());
    let judge = functions.iter().find(|it| check::is_judge_of_start(**it));
    let (mut checked, mut thinned) = (FxIndexSet::default(), FxIndexSet::default());
    if let Some(&judge) = judge {
        checked.extend(judge.callers());
        let quick_test = QuickTest::new(module, judge);
        thinned.extend((checked.iter().copied()).filter(|it| remove_from(module, quick_test, *it)));
        quick_test.put_before_each_call();
        // Inlining may have deleted functions.
        functions = Vec::from_iter(module.functions());
    }
    let marked = variables::marked_functions(module);
    for function in functions {
        let has_fewer_checks = thinned.contains(&function);
        if checked.contains(&function) {
            module.run_passes(function, if has_fewer_checks { TIDY } else { FOLD });
        }
        let has_freed_variables = marked.contains(&function) && variables::settle(module, function);
        let has_fewer_pins = pins::remove_needless(function) | has_freed_variables;
        if has_fewer_pins {
            module.run_passes(function, TIDY);
        }
        if is_last && (has_fewer_checks || has_fewer_pins) {
            module.run_passes(function, VECTORISE);
        }
    }
}

/// True if the function has changed.
fn remove_from<'m>(module: Module<'m>, quick_test: QuickTest<'m>, function: Value<'m>) -> bool {
    let graph = ControlFlow::new(function);
    let mut lifter = Lifter::new(module, quick_test, &graph);
    let mut kept: Vec<Check<'m>> = Vec::new();
    let rare = indices::beyond_length(&graph);
    let mut changed = false;
    for block in graph.in_order() {
        let Some(check) = Check::at_end_of(module, block) else {
            continue;
        };
        if is_repeated(&graph, &check, &kept) {
            check.always_pass();
            changed = true;
        } else if check.measures_constant {
            kept.push(check);
        } else if is_on_stack_or_static(module, &check.loose_address)
            || is_covered(&graph, &check, &kept)
        {
            check.always_pass();
            changed = true;
        } else if rare.iter().any(|it| graph.dominates(*it, block)) {
            kept.push(check);
        } else {
            changed |= [&check.address, &check.loose_address]
                .into_iter()
                .any(|address| lifter.lift(&check, address).is_some());
            kept.push(check);
        }
    }
    changed |= indices::lift_tests(module, &graph, &rare);
    if !rare.is_empty() {
        indices::join_addresses(&graph);
    }
    changed
}

/// Every way to `check` has come through one of the same slice that denies all that it does. That one
/// let the program go on, so the slice is allowed or empty.
fn is_repeated<'m>(graph: &ControlFlow<'m>, check: &Check<'m>, earlier: &[Check<'m>]) -> bool {
    earlier.iter().any(|other| {
        check.repeats(other)
            && other.denial.includes(check.denial)
            && graph.dominates(other.branch.block(), check.branch.block())
    })
}

/// A variable that such an access could leave moves to a heap, between its gaps, or else the code may
/// reach the stacks. Statics have neighbours, so the access must start within the one that it names.
fn is_on_stack_or_static<'m>(module: Module<'m>, address: &Address<'m>) -> bool {
    match address.terms[..] {
        [(base, 1)] if base.is_global() => {
            address.offset >= 0
                && module
                    .size_of(base)
                    .is_some_and(|it| address.spread() <= it)
        }
        [(base, 1)] => {
            base.opcode() == Some(LLVMOpcode::LLVMAlloca) && address.spread() <= address.reach
        }
        _ => false,
    }
}

/// Every way to `check` has passed one that denies all that it does, for an address nearby. That is a fact about
/// numbers, which no later pass can change.
fn is_covered<'m>(graph: &ControlFlow<'m>, check: &Check<'m>, earlier: &[Check<'m>]) -> bool {
    earlier.iter().any(|other| {
        other.denial.includes(check.denial)
            && (other.address.is_near(&check.address)
                || other.loose_address.is_near(&check.loose_address))
            && graph.is_entered_once(other.passed)
            && graph.dominates(other.passed, check.branch.block())
    })
}
