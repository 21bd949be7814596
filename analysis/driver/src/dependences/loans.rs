//! What a write through a unique reference changes. The entry points are [`settle`] and [`lenders`].
//!
//! The borrow checker lets nobody else use a place while it is uniquely borrowed. So the reference
//! can carry its own copy of the value, as long as each write also goes to the places that lent it.

use std::rc::Rc;

use cordon_summaries::dependence::{Role, ValueKind};
use rustc_data_structures::fx::FxIndexSet;
use rustc_hir::def::DefKind;
use rustc_middle::ty::{self, Instance, Ty, TyCtxt};

use super::classes::Classifier;
use super::code::{Code, VariableId};
use super::interface::{self, Callee, Field};
use super::pairs::Pairs;
use super::{Describer, Subject, lower};

/// Pairs of fields of an interface: after the call, the first may borrow from the second.
pub type Lendings = Rc<[(u32, u32)]>;

/// All that `holder` may borrow from, each with whether a write to it surely overwrites that.
pub fn lenders(code: &Code, holder: VariableId) -> Vec<(VariableId, bool)> {
    if code.variables[holder].lenders.is_empty() {
        return Vec::new();
    }
    let mut found = FxIndexSet::from_iter([holder]);
    let (mut next, mut sure) = (0, 1);
    while let Some(&variable) = found.get_index(next) {
        let direct = &code.variables[variable].lenders;
        found.extend(direct.iter().map(|(lender, _)| *lender));
        next += 1;
        // A lender that is itself a choice may hold another loan by the time of the write.
        if let [(lender, true)] = direct[..]
            && next == sure
            && found.len() == sure + 1
            && matches!(code.variables[lender].lenders[..], [] | [(_, true)])
        {
            sure += 1;
        }
    }
    let numbered = found.into_iter().enumerate().skip(1);
    numbered.map(|(at, lender)| (lender, at < sure)).collect()
}

fn with_lenders(code: &Code, holder: VariableId) -> Vec<VariableId> {
    let lenders = lenders(code, holder).into_iter().map(|(lender, _)| lender);
    lenders.chain([holder]).collect()
}

/// Completes the loans, once all of a function has been seen.
pub fn settle(code: &mut Code) {
    let redirections = std::mem::take(&mut code.redirections);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &(holder, lender) in &redirections {
            let upstream = with_lenders(code, lender);
            for outer in with_lenders(code, holder) {
                if code.variables[outer].holds_loan && !upstream.contains(&outer) {
                    changed |= code.lend(lender, outer, false);
                }
            }
        }
    }
    for escaped in std::mem::take(&mut code.escaped) {
        for variable in with_lenders(code, escaped) {
            if code.variables[variable].fixed.is_none() {
                code.variables[variable].fixed = Some(code.point(ValueKind::Shared).0);
            }
        }
    }
}

impl<'tcx> Describer<'_, 'tcx> {
    pub(super) fn lendings(&self, callee: Callee<'tcx>) -> Lendings {
        if let Some(known) = self.lendings.borrow().get(&callee) {
            return known.clone();
        }
        let fields = interface::fields(&self.interface(callee));
        let mut found: Lendings = self.lendings_by_signature(callee, &fields).into();
        // This answer also serves the calls of a recursion.
        self.lendings.borrow_mut().insert(callee, found.clone());
        if let Callee::Function(instance) = callee
            && !found.is_empty()
            && let subject = Subject::Function(instance)
            && let Some(mir) = self.mir(subject)
        {
            let lowered = || lower::lower(self, subject, &mir);
            let code = rustc_data_structures::stack::ensure_sufficient_stack(lowered);
            found = lendings_of(&code).into();
            self.lendings.borrow_mut().insert(callee, found.clone());
        }
        found
    }

    fn lendings_by_signature(&self, callee: Callee<'tcx>, all: &[Field<'tcx>]) -> Vec<(u32, u32)> {
        let borrowed = || all.iter().filter(|field| field.leaf.is_borrowed());
        let holders = borrowed().filter(|field| field.role == Role::Result || field.leaf.loans > 1);
        let holders: Vec<_> = holders.collect();
        if holders.is_empty() {
            return Vec::new();
        }
        let classifier = match callee {
            Callee::Function(instance) if self.cx.is_modelled(instance) => {
                let calls_out = self.cx.reach(instance).calls_out();
                Some((Classifier::new(self, callee), calls_out)).filter(|it| !it.0.sees_inside)
            }
            _ => None,
        };
        let may_be_same = |one, other| match &classifier {
            Some((classifier, false)) => classifier.may_be_same(one, other),
            // A map's callbacks make no reference to its keys from one to its values.
            Some((classifier, true)) if classifier.pairs.as_ref().is_some_and(Pairs::is_map) => {
                !classifier.are_apart(one, other)
            }
            _ => true,
        };
        let mut pairs = Vec::new();
        for lender in borrowed().filter(|field| field.role != Role::Result) {
            let ends = |it| ends_with_call(self.cx.tcx, it, lender.port);
            if lender.leaf.loans == 1 && callee.instance().is_some_and(ends) {
                continue;
            }
            let may_hold = |holder: &&&Field<'tcx>| {
                holder.port != lender.port && may_be_same(***holder, *lender)
            };
            let holders = holders.iter().filter(may_hold);
            pairs.extend(holders.map(|holder| (holder.number, lender.number)));
        }
        pairs
    }
}

fn lendings_of(code: &Code) -> Vec<(u32, u32)> {
    let mut pairs = Vec::new();
    for &(holder, variable) in code
        .borrowed_parameters
        .iter()
        .chain(&code.borrowed_results)
    {
        for (lender, _) in lenders(code, variable) {
            let places = code.borrowed_parameters.iter();
            let places = places.filter(|(_, place)| *place == lender);
            pairs.extend(places.map(|&(field, _)| (holder, field)));
        }
    }
    pairs
}

/// Whether a parameter is a reference whose lifetime appears nowhere else in the signature.
fn ends_with_call<'tcx>(tcx: TyCtxt<'tcx>, function: Instance<'tcx>, parameter: usize) -> bool {
    let def = function.def_id();
    if !matches!(tcx.def_kind(def), DefKind::Fn | DefKind::AssocFn) {
        return false;
    }
    let signature = tcx.fn_sig(def).skip_binder().skip_binder();
    // A lifetime that a `where` clause mentions is not late-bound.
    let late_bound = |region: ty::Region<'tcx>| match region.kind() {
        ty::ReBound(_, bound) => Some(bound.var),
        _ => None,
    };
    let Some(&ty::Ref(region, target, _)) = signature.inputs().get(parameter).map(|ty| ty.kind())
    else {
        return false;
    };
    let Some(lifetime) = late_bound(region) else {
        return false;
    };
    let mentions = |ty: Ty<'tcx>| {
        (ty.walk().filter_map(|arg| arg.as_region())).any(|it| late_bound(it) == Some(lifetime))
    };
    let mut others = signature.inputs_and_output.iter().enumerate();
    !others.any(|(at, ty)| mentions(if at == parameter { target } else { ty }))
}
