//! Changes each function's MIR after borrow checking. The entry point is [`override_queries`].
//!
//! Both passes insert the checks. The first pass then reads them back as the unsafe defs of its
//! summaries, so what is checked and what is placed for checking cannot differ. It also leaves
//! [`marks`]. The second pass adds the heap switches and the gates.

mod allocator;
mod borders;
mod checks;
mod denials;
mod editor;
mod forged;
mod frames;
mod function_values;
mod gates;
mod lanes;
mod listing;
mod marks;
mod placement;
mod pointers;
mod positions;
mod promises;
mod sizes;
mod statics;
mod validity;
mod variables;

use cordon_summaries::{ANY_LIBRARY, DROP_SITE, FunctionPlan};
use rustc_data_structures::steal::Steal;
use rustc_hir::def_id::LocalDefId;
use rustc_middle::mir::{BasicBlock, Body, Terminator, TerminatorKind};
use rustc_middle::ty::{InstanceKind, TyCtxt};
use rustc_middle::util::Providers;
use rustc_session::Session;

use self::editor::Editor;
use self::frames::Frame;
use self::gates::Neighbours;
use self::pointers::Pointers;
use crate::compiler;
use crate::compiler::session::session;

pub fn override_queries(_: &Session, providers: &mut Providers) {
    providers.queries.mir_drops_elaborated_and_const_checked = rewrite_then_elaborate;
    if session().plan.is_some() {
        providers.queries.codegen_fn_attrs = statics::attributes;
        providers.queries.size_estimate = sizes::size_estimate;
        providers.queries.cross_crate_inlinable = sizes::cross_crate_inlinable;
    }
}

/// At this stage nothing is inlined, and a `Box` is not yet a raw pointer.
fn rewrite_then_elaborate(tcx: TyCtxt<'_>, def: LocalDefId) -> &Steal<Body<'_>> {
    let is_function = compiler::is_rewritable(tcx, def);
    if (is_function || names_block_operation(tcx, def)) && finish_reading_original(tcx, def) {
        let mut body = tcx.mir_promoted(def).0.borrow().clone();
        if body.tainted_by_errors.is_none() {
            // Rewriting runs queries, so it works on a copy and holds no lock on the original.
            match is_function {
                true => rewrite(tcx, def, &mut body),
                false => rewrite_constant(tcx, &mut body),
            }
            *tcx.mir_promoted(def).0.risky_hack_borrow_mut() = body;
        }
    }
    let elaborated = (rustc_interface::DEFAULT_QUERY_PROVIDERS
        .queries
        .mir_drops_elaborated_and_const_checked)(tcx, def);
    if let Some(plan) = session().plan.as_ref().filter(|_| is_function)
        && let Some(moved) =
            (plan.moved_variables).get(&compiler::source_hash::planned_key(tcx, def))
        && elaborated.borrow().tainted_by_errors.is_none()
    {
        let mut body = elaborated.borrow().clone();
        variables::mark(tcx, &mut body, moved);
        *elaborated.risky_hack_borrow_mut() = body;
    }
    elaborated
}

/// A constant or a static needs a change only if it holds a pointer to such a function.
fn names_block_operation(tcx: TyCtxt<'_>, def: LocalDefId) -> bool {
    session().plan.is_some() && !tcx.is_constructor(def.to_def_id()) && {
        let body = tcx.mir_promoted(def).0.borrow();
        let mut statements = body.basic_blocks.iter().flat_map(|block| &block.statements);
        statements.any(|statement| function_values::needed_by(tcx, statement).is_some())
    }
}

fn rewrite_constant<'tcx>(tcx: TyCtxt<'tcx>, body: &mut Body<'tcx>) {
    let mut editor = Editor::new(tcx, body);
    for block in editor.body.basic_blocks.indices() {
        let (statements, terminator) = editor.reopen(block);
        for mut statement in statements {
            function_values::substitute(&mut editor, &mut statement);
            editor.push(statement);
        }
        editor.finish(terminator);
    }
}

/// Runs the queries that must see the body as written. False if it does not compile.
fn finish_reading_original(tcx: TyCtxt<'_>, def: LocalDefId) -> bool {
    if tcx.is_coroutine(def.to_def_id()) {
        tcx.ensure_done().mir_coroutine_witnesses(def);
    }
    let borrows_hold =
        tcx.is_synthetic_mir(def) || tcx.mir_borrowck(tcx.typeck_root_def_id_local(def)).is_ok();
    if tcx.def_kind(def).is_fn_like() {
        tcx.ensure_done()
            .mir_inliner_callees(InstanceKind::Item(def.to_def_id()));
    }
    tcx.ensure_done().check_liveness(def);
    borrows_hold
}

fn rewrite<'tcx>(tcx: TyCtxt<'tcx>, def: LocalDefId, body: &mut Body<'tcx>) {
    if allocator::is_allocator_entry(tcx, def) {
        allocator::take_over(tcx, def, body);
        return;
    }
    let (whole, no_changes) = (session().plan.as_ref(), FunctionPlan::default());
    let key = compiler::source_hash::planned_key(tcx, def);
    let plan = whole.map(|it| it.functions.get(&key).unwrap_or(&no_changes));
    let numbers = whole.and_then(|it| it.numbers.get(&key));

    let frame = whole.map_or_else(Frame::default, |it| {
        Frame::of(tcx, body, it.exposed_variables.get(&key))
    });
    let mut editor = Editor::new(tcx, body);
    editor.pointers = Pointers::of(tcx, editor.body);
    editor.confinement = whole.and_then(|it| it.confinement.get(&key));
    let shared_gates = plan
        .map(|_| gates::find_shared(&mut editor))
        .unwrap_or_default();
    let mut calls = 0;
    for block in editor.body.basic_blocks.indices() {
        let mut terminator = rewrite_statements(&mut editor, block, &frame);
        frame.fetch_arguments(&mut editor, &mut terminator);
        let site = is_numbered_call(&editor, &terminator).then(|| {
            calls += 1;
            calls - 1
        });
        let neighbours = Neighbours::of(&shared_gates, block, &terminator);
        let may_be_number = |at: usize| {
            (numbers.zip(site)).is_some_and(|(all, site)| all.contains(&(site, at as u32)))
        };
        rewrite_terminator(
            &mut editor,
            terminator,
            site,
            plan,
            neighbours,
            may_be_number,
        );
    }
    match plan {
        Some(_) => {
            gates::open_on_entry(&mut editor, def);
            listing::write_if_asked(tcx, key, body);
        }
        None => compiler::marks::record(def, editor.sites),
    }
}

/// Leaves the editor at the end of the block, and returns its terminator.
fn rewrite_statements<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    block: BasicBlock,
    frame: &Frame,
) -> Terminator<'tcx> {
    let (statements, terminator) = editor.reopen(block);
    for mut statement in statements {
        editor.source = statement.source_info;
        if session().plan.is_some() {
            function_values::substitute(editor, &mut statement);
        }
        frame.pin_borrowed(editor, &statement);
        checks::before_statement(editor, &statement);
        let forged = checks::forged_by_statement(editor, &statement);
        editor.push(statement);
        if let Some(place) = forged {
            forged::check_value(editor, place);
        }
    }
    editor.source = terminator.source_info;
    terminator
}

fn rewrite_terminator<'tcx>(
    editor: &mut Editor<'_, 'tcx>,
    mut terminator: Terminator<'tcx>,
    site: Option<u32>,
    plan: Option<&FunctionPlan>,
    neighbours: Neighbours<'_, 'tcx>,
    may_be_number: impl Fn(usize) -> bool,
) {
    let afterwards = checks::before_terminator(editor, &terminator, may_be_number);
    let tests_promises = plan.is_some() && !session().trusted;
    let beyond_length = tests_promises.then(|| promises::before_call(editor, &mut terminator));
    if !afterwards.is_empty() {
        let check = |editor: &mut Editor<'_, 'tcx>| checks::after_call(editor, &afterwards);
        editor.on_return(&mut terminator, |editor| match beyond_length.flatten() {
            Some(number) => editor.unless_zero(number, check),
            None => check(editor),
        });
    }
    match (plan, site) {
        (None, Some(site)) => marks::mark_call(editor, site, &terminator),
        (Some(plan), Some(site)) => placement::follow_plan(editor, &mut terminator, site, plan),
        (Some(plan), None) if matches!(terminator.kind, TerminatorKind::Drop { .. }) => {
            placement::follow_plan(editor, &mut terminator, DROP_SITE, plan);
        }
        (_, None) => {}
    }
    if plan.is_some() {
        placement::follow_other_stacks(editor, &mut terminator);
    }
    if gates::leaves_rust(editor, &terminator) {
        let index = marks::number_operation(editor);
        if plan.is_some() {
            let library = (editor.confinement).and_then(|it| it.gates.get(&index).copied());
            gates::close_around(
                editor,
                &mut terminator,
                library.unwrap_or(ANY_LIBRARY),
                neighbours,
            );
        }
    }
    editor.finish(terminator);
}

/// Intrinsics get no number, since the compiler turns many of them into statements.
fn is_numbered_call<'tcx>(editor: &Editor<'_, 'tcx>, terminator: &Terminator<'tcx>) -> bool {
    let TerminatorKind::Call { func, .. } = &terminator.kind else {
        return false;
    };
    editor
        .callee(func)
        .is_none_or(|(def, _)| editor.tcx.intrinsic(def).is_none())
}
