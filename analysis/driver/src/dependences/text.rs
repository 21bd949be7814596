//! What a value shows when it is formatted, and where that text goes. The entry points are
//! [`Lowering::text`] and [`Lowering::hand_over`].
//!
//! A type may leave its secrets out of its `Debug`, so code that can only format a value is given
//! the text and not the value.

use cordon_summaries::dependence::ValueKind;
use rustc_abi::{FieldIdx, VariantIdx};
use rustc_hir::def_id::DefId;
use rustc_middle::mir::{Operand, RETURN_PLACE};
use rustc_middle::ty::{self, Ty, TyCtxt};

use super::code::{Value, VariableId};
use super::interface::Callee;
use super::lower::Lowering;
use super::macros;
use crate::library::Item;

/// If all that a function can do with its generic arguments is to format them: for each argument,
/// the trait that it may use. The function must have no other arguments, or never return.
pub fn only_formats<'tcx>(tcx: TyCtxt<'tcx>, func: &Operand<'tcx>) -> Option<Vec<Option<DefId>>> {
    let (def, _) = func.const_fn_def()?;
    if tcx.generics_of(def).is_own_empty() || tcx.trait_of_assoc(def).is_some() {
        return None;
    }
    let signature = tcx.fn_sig(def).skip_binder().skip_binder();
    let clauses = tcx.predicates_of(def).instantiate_identity(tcx).predicates;
    let trait_of = |input: &Ty<'tcx>| {
        let bounds = clauses.iter().filter_map(|it| it.as_trait_clause());
        let mut bounds = bounds
            .filter(|it| it.self_ty().skip_binder() == input.peel_refs())
            .map(|it| it.def_id())
            .filter(|it| !Item::BlindBound.has(tcx, *it));
        let only = bounds.next().filter(|_| bounds.next().is_none());
        only.filter(|it| Item::FormatTrait.has(tcx, *it))
    };
    let traits = Vec::from_iter(signature.inputs().iter().map(trait_of));
    // A function that returns nothing is a logger itself, and not a wrapper for one.
    let wraps = matches!(traits[..], [Some(_)]) && !signature.output().is_unit();
    let panics = Item::Panic.has(tcx, def) && traits.iter().any(Option::is_some);
    (wraps || panics).then_some(traits)
}

pub fn calls_closure<'tcx>(tcx: TyCtxt<'tcx>, func: &Operand<'tcx>) -> bool {
    let owner = (func.const_fn_def()).and_then(|(def, _)| tcx.trait_of_assoc(def));
    owner.is_some_and(|it| tcx.is_fn_trait(it))
}

impl<'tcx> Lowering<'_, 'tcx> {
    /// The variables that the value's text is made from, by one of std's formatting traits.
    pub fn text(&mut self, value: &Value<'tcx>, format: DefId) -> Vec<VariableId> {
        let (cx, tcx) = (self.frame.describer.cx, self.tcx);
        let shown = value.ty.peel_refs();
        if Item::ShowsNothing.has_type(tcx, shown) {
            return Vec::new();
        }
        let is_custom = |ty: Ty<'tcx>| cx.shapes.is_the_programs(ty) || ty.is_trait();
        let method = tcx.associated_item_def_ids(format)[0];
        let instance = (shown.walk().filter_map(|it| it.as_type()).any(is_custom))
            .then(|| cx.resolve(method, tcx.mk_args(&[shown.into()])));
        let Some(instance) = instance.flatten() else {
            return value.variables();
        };
        let signature = cx.signature(instance);
        let formatter = self.frame.fresh(signature.inputs[1]);
        let result = self.frame.fresh(signature.output);
        let within = self.frame.code.within.take();
        let args = [value.clone(), formatter.clone()];
        (self.frame).call(Callee::of(instance), &args, &result, Vec::new());
        self.frame.code.within = within;
        formatter.variables()
    }

    /// Notes that the macros around the current statement, but for the `skipped` outermost, get `reads`.
    pub fn hand_over(&mut self, skipped: usize, reads: Vec<VariableId>) {
        let Some(nesting) = self.nesting(skipped) else {
            return;
        };
        let catalog = &self.frame.describer.catalog;
        let invocation = catalog.borrow_mut().location(self.span.source_callsite());
        let location = std::mem::replace(&mut self.frame.code.location, invocation);
        self.hand_to(nesting, reads);
        self.frame.code.location = location;
    }

    pub fn nesting(&self, skipped: usize) -> Option<u32> {
        self.frame.code.location?;
        let macros = macros::nesting(self.tcx, self.span, skipped);
        let catalog = &self.frame.describer.catalog;
        (!macros.is_empty()).then(|| catalog.borrow_mut().nesting(&macros))
    }

    fn hand_to(&mut self, nesting: u32, reads: Vec<VariableId>) {
        let code = &mut self.frame.code;
        let (value, point) = code.point(ValueKind::Computed);
        code.write(point, reads);
        code.graph.handed.push((nesting, value));
    }

    /// Std prints the error that `main` returns.
    pub fn report_error(&mut self) {
        let (tcx, result) = (self.tcx, self.local(RETURN_PLACE));
        let ty::Adt(adt, args) = *result.ty.kind() else {
            return;
        };
        if Item::ResultType.has(tcx, adt.did()) {
            let failure = VariantIdx::from_u32(1);
            let error = self.field(result, failure, FieldIdx::ZERO, args.type_at(1));
            self.frame.code.location = None;
            let text = self.text(&error, Item::DebugTrait.definitions(tcx)[0]);
            let report = Item::Report.definitions(tcx)[0];
            let nesting = self.frame.describer.catalog.borrow_mut().nesting(&[report]);
            self.hand_to(nesting, text);
        }
    }
}
