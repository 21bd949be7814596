//! What a function does with its pointers before and after an access. The entry point is [`Pointers::of`].
//!
//! A reference that is read through a raw pointer was nearly always stored there by safe code, and
//! to check it would expose all that a container carries. So it is checked only where the same
//! function has changed what the pointer points at, or moved it by bytes.

use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_middle::mir::visit::{MutatingUseContext, NonMutatingUseContext, PlaceContext, Visitor};
use rustc_middle::mir::{
    Body, CastKind, Local, Location, Operand, Place, PlaceElem, Rvalue, Terminator, TerminatorKind,
};
use rustc_middle::ty::{self, Ty, TyCtxt};

use crate::library::Item;
use crate::library::unsafe_functions::raw_pointee;

#[derive(Default)]
pub struct Pointers {
    /// The variables that each is made from, and whether by a step in bytes.
    sources: FxHashMap<Local, Vec<(Local, bool)>>,
    followed: FxHashSet<Local>,
}

impl Pointers {
    pub fn of<'tcx>(tcx: TyCtxt<'tcx>, body: &Body<'tcx>) -> Pointers {
        let mut survey = Survey {
            tcx,
            found: Pointers::default(),
        };
        for (block, data) in body.basic_blocks.iter_enumerated() {
            survey.visit_basic_block_data(block, data);
        }
        survey.found
    }

    /// The function itself reads or writes through this variable.
    pub fn is_followed(&self, pointer: Local) -> bool {
        self.followed.contains(&pointer)
    }

    /// The step may have led to some other object.
    pub fn is_moved_by_bytes(&self, pointer: Local) -> bool {
        self.history(pointer).iter().any(|(_, by_bytes)| *by_bytes)
    }

    /// It pointed at another type before. A wrapper, such as `MaybeUninit` or an array, is none, and
    /// nor is a pointer with no type, which only carries an address.
    pub fn is_retyped<'tcx>(&self, tcx: TyCtxt<'tcx>, body: &Body<'tcx>, pointer: Local) -> bool {
        let pointee = |local: Local| {
            let ty = body.local_decls[local].ty;
            raw_pointee(tcx, ty).or(ty.builtin_deref(false))
        };
        let holds = |outer: Ty<'tcx>, inner: Ty<'tcx>| outer.walk().any(|it| it == inner.into());
        let is_untyped = |ty: Ty<'tcx>| {
            ty.is_unit() || Item::Void.has_type(tcx, ty) || matches!(ty.kind(), ty::Foreign(_))
        };
        let Some(now) = pointee(pointer) else {
            return false;
        };
        let mut before = self
            .history(pointer)
            .into_iter()
            .filter_map(|it| pointee(it.0));
        before.any(|it| !is_untyped(it) && !holds(it, now) && !holds(now, it))
    }

    fn history(&self, pointer: Local) -> Vec<(Local, bool)> {
        let (mut steps, mut done) = (vec![(pointer, false)], 0);
        while let Some(&(local, _)) = steps.get(done) {
            for step in self.sources.get(&local).into_iter().flatten() {
                if !steps.contains(step) {
                    steps.push(*step);
                }
            }
            done += 1;
        }
        steps
    }
}

struct Survey<'tcx> {
    tcx: TyCtxt<'tcx>,
    found: Pointers,
}

impl<'tcx> Survey<'tcx> {
    fn note(&mut self, made: Place<'tcx>, from: Option<Local>, by_bytes: bool) {
        if let Some((made, from)) = made.as_local().zip(from) {
            self.found
                .sources
                .entry(made)
                .or_default()
                .push((from, by_bytes));
        }
    }
}

fn variable(operand: &Operand<'_>) -> Option<Local> {
    operand.place()?.as_local()
}

impl<'tcx> Visitor<'tcx> for Survey<'tcx> {
    fn visit_assign(&mut self, made: &Place<'tcx>, value: &Rvalue<'tcx>, location: Location) {
        let from = match value {
            Rvalue::Use(from) | Rvalue::Cast(CastKind::PtrToPtr, from, _) => variable(from),
            Rvalue::RawPtr(_, place) if place.projection[..] == [PlaceElem::Deref] => {
                Some(place.local)
            }
            _ => None,
        };
        self.note(*made, from, false);
        self.super_assign(made, value, location);
    }

    fn visit_terminator(&mut self, terminator: &Terminator<'tcx>, location: Location) {
        if let TerminatorKind::Call {
            func,
            args,
            destination,
            ..
        } = &terminator.kind
            && let (Some((def, _)), Some(first)) = (func.const_fn_def(), args.first())
        {
            let is = |item: Item| item.has(self.tcx, def);
            let by_bytes = is(Item::MoveByBytes);
            if by_bytes
                || is(Item::CastPointer)
                || is(Item::StepByElements)
                || is(Item::SamePointer)
            {
                self.note(*destination, variable(&first.node), by_bytes);
            }
        }
        self.super_terminator(terminator, location);
    }

    fn visit_place(&mut self, place: &Place<'tcx>, context: PlaceContext, _: Location) {
        let is_access = matches!(
            context,
            PlaceContext::NonMutatingUse(NonMutatingUseContext::Copy)
                | PlaceContext::MutatingUse(MutatingUseContext::Store)
        );
        if is_access && place.is_indirect_first_projection() {
            self.found.followed.insert(place.local);
        }
    }
}
