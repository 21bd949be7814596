//! Finds what the program hands to each macro. The entry point is [`Handed::of`].
//!
//! MIR has no macros, but each statement knows the expansions that it came from. An argument of a
//! macro is a place from outside the expansion that the expansion passes to a call or stores. What
//! the macro gets for itself, such as a logger's own state, is none.

use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_hir::def_id::DefId;
use rustc_middle::mir::visit::{MutatingUseContext, PlaceContext, Visitor};
use rustc_middle::mir::{self, Local, Location, Operand, Place, TerminatorKind};
use rustc_middle::ty::TyCtxt;
use rustc_span::{ExpnId, ExpnKind, MacroKind, Span};

use super::text;
use crate::library::Item;

/// The invocations that a span came from, the outermost first.
fn invocations(span: Span) -> Vec<ExpnId> {
    let (mut found, mut context) = (Vec::new(), span.ctxt());
    while !context.is_root() {
        let data = context.outer_expn_data();
        if matches!(data.kind, ExpnKind::Macro(MacroKind::Bang, _)) {
            found.push(context.outer_expn());
        }
        context = data.call_site.ctxt();
    }
    found.reverse();
    found
}

/// The macros that a span came from, without the `skipped` outermost. `write!` is left out, because
/// only the call that it makes tells a stream from a string.
pub fn nesting(tcx: TyCtxt<'_>, span: Span, skipped: usize) -> Vec<DefId> {
    let inner = invocations(span).into_iter().skip(skipped);
    (inner.filter_map(|it| it.expn_data().macro_def_id))
        .filter(|def| !Item::WriteMacro.has(tcx, *def))
        .collect()
}

fn shared_length(one: &[ExpnId], other: &[ExpnId]) -> usize {
    one.iter().zip(other).take_while(|(a, b)| a == b).count()
}

/// The places that each statement hands over, with the number of macros that they are in already.
#[derive(Default)]
pub struct Handed<'tcx>(FxHashMap<Location, Vec<(Place<'tcx>, usize)>>);

#[derive(Default)]
struct Uses<'tcx> {
    reads: FxHashMap<Location, Vec<Place<'tcx>>>,
    /// Where each local is assigned or uniquely borrowed.
    changes: FxHashMap<Local, Vec<Location>>,
    /// The writes through a pointer.
    stores: Vec<Location>,
}

impl<'tcx> Visitor<'tcx> for Uses<'tcx> {
    fn visit_place(&mut self, place: &Place<'tcx>, context: PlaceContext, at: Location) {
        use MutatingUseContext::{Borrow, Call, RawBorrow, Store};
        let (reads, changes) = match context {
            PlaceContext::NonMutatingUse(_) => (true, false),
            PlaceContext::MutatingUse(Borrow | RawBorrow) => (true, true),
            PlaceContext::MutatingUse(Store | Call) => (false, true),
            _ => return,
        };
        if reads {
            self.reads.entry(at).or_default().push(*place);
        } else if place.is_indirect() {
            self.stores.push(at);
        }
        if changes {
            self.changes.entry(place.local).or_default().push(at);
        }
    }
}

impl<'tcx> Handed<'tcx> {
    pub fn of(tcx: TyCtxt<'tcx>, mir: &mir::Body<'tcx>) -> Self {
        let around = |at: Location| invocations(mir.source_info(at).span);
        let call = |at: Location| match &mir.stmt_at(at).right()?.kind {
            TerminatorKind::Call { func, args, .. } => Some((func, args)),
            _ => None,
        };
        let is_formatting = |func: &Operand<'tcx>| text::only_formats(tcx, func).is_some();
        let mut uses = Uses::default();
        let mut pending: Vec<(Location, Place<'tcx>)> = Vec::new();
        for (block, data) in mir.basic_blocks.iter_enumerated() {
            if data.is_cleanup {
                continue;
            }
            uses.visit_basic_block_data(block, data);
            let at = mir.terminator_loc(block);
            if let Some((func, args)) = call(at).filter(|it| !is_formatting(it.0)) {
                let is_method = (func.const_fn_def())
                    .and_then(|(def, _)| tcx.opt_associated_item(def))
                    .is_some_and(|item| item.is_method());
                let arguments = args.iter().skip(usize::from(is_method && args.len() > 1));
                pending.extend(arguments.filter_map(|arg| Some((at, arg.node.place()?))));
            }
        }
        let reads = |at: Location| {
            let places = uses.reads.get(&at).into_iter().flatten();
            places.map(move |place| (at, *place))
        };
        pending.extend(uses.stores.iter().flat_map(|at| reads(*at)));

        // How many of the invocations around a read also gave the local its value.
        let depth = |reader: &[ExpnId], change: Location| {
            let depth = shared_length(reader, &around(change));
            let Some((func, _)) = call(change) else {
                return depth;
            };
            // The result of the program's own code comes from outside, whoever makes the call.
            let named = match func {
                Operand::Constant(it) if !text::calls_closure(tcx, func) => invocations(it.span),
                _ => Vec::new(),
            };
            let is_local = |it: &ExpnId| it.expn_data().macro_def_id.is_some_and(DefId::is_local);
            let own = (around(change).last().filter(|it| is_local(it)))
                .and_then(|_| reader.iter().position(is_local));
            depth
                .min(shared_length(reader, &named))
                .min(own.unwrap_or(depth))
        };
        let (mut handed, mut seen) = (Handed::default(), FxHashSet::default());
        while let Some(read @ (at, place)) = pending.pop() {
            let reader = around(at);
            if reader.is_empty() || !seen.insert(read) {
                continue;
            }
            let changes = uses.changes.get(&place.local).map_or(&[][..], |it| it);
            let is_parameter = place.local.index() <= mir.arg_count;
            let given = is_parameter.then(|| shared_length(&reader, &invocations(mir.span)));
            let depths = changes.iter().map(|change| depth(&reader, *change));
            let depth = depths.chain(given).min().unwrap_or(0);
            if depth < reader.len() {
                handed.0.entry(at).or_default().push((place, depth));
            }
            for &change in changes.iter().filter(|_| depth > 0) {
                if !call(change).is_some_and(|(func, _)| is_formatting(func)) {
                    pending.extend(reads(change));
                }
            }
        }
        handed
    }

    pub fn take(&mut self, at: Location) -> Vec<(Place<'tcx>, usize)> {
        self.0.remove(&at).unwrap_or_default()
    }
}
