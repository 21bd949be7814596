//! What a function of std can do with each leaf, by its signature. The entry point is [`Classifier`].

use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TyCtxt, TypeVisitableExt};

use super::Describer;
use super::interface::{Callee, Field};
use super::layout::{Extent, OWN, Path, View};
use super::pairs::{Half, Pairs};
use crate::compiler;
use crate::library::Item;

#[derive(Clone, Copy)]
pub enum Class<'tcx> {
    /// Std can read it.
    Open,
    /// Part of a value that std can only move.
    Sealed(Ty<'tcx>, Path),
    /// An element on its way to the closure of a `map`.
    Mapped,
    /// May hold anything.
    Mixed,
}

pub struct Classifier<'a, 'tcx> {
    pub describer: &'a Describer<'a, 'tcx>,
    /// What fills the type parameters that have only blind bounds.
    unread: Vec<Ty<'tcx>>,
    /// For each port, whether its declared type mentions a type parameter.
    is_generic: Vec<bool>,
    /// The function may read any value as bytes.
    pub sees_inside: bool,
    pub pairs: Option<Pairs<'a, 'tcx>>,
}

impl<'a, 'tcx> Classifier<'a, 'tcx> {
    pub fn new(describer: &'a Describer<'a, 'tcx>, callee: Callee<'tcx>) -> Self {
        let tcx = describer.cx.tcx;
        let mut classifier = Classifier {
            describer,
            unread: Vec::new(),
            is_generic: Vec::new(),
            sees_inside: true,
            pairs: None,
        };
        let Callee::Function(instance) = callee else {
            return classifier;
        };
        let def = instance.def_id();
        if matches!(instance.def, InstanceKind::DropGlue(..)) {
            classifier.sees_inside = false;
        } else if matches!(tcx.def_kind(def), DefKind::Fn | DefKind::AssocFn) {
            let declared = tcx.fn_sig(def).skip_binder().skip_binder();
            let types = declared.inputs_and_output.iter();
            classifier.is_generic = types.map(|ty| ty.has_non_region_param()).collect();
            classifier.sees_inside = declared.safety.is_unsafe()
                || matches!(instance.def, InstanceKind::Intrinsic(_))
                || !compiler::is_std(tcx, def.krate)
                || Item::SeesInside.has(tcx, def);
        }
        if !classifier.sees_inside {
            classifier.pairs = Pairs::of(describer, instance);
        }
        if !classifier.sees_inside
            && classifier.pairs.is_none()
            && matches!(instance.def, InstanceKind::Item(_))
        {
            // A part of any other type might go to the program's `clone` or `drop`.
            let calls_out = describer.cx.reach(instance).calls_out();
            let is_moved_whole = |ty: &Ty<'tcx>| ty.is_primitive() || !calls_out;
            classifier.unread = instance.args.types().filter(is_moved_whole).collect();
            for (bound, args) in bounds(tcx, instance) {
                // An index is read, but the slice is not.
                let readers = if Item::SliceIndex.has(tcx, bound) {
                    &args[..1]
                } else {
                    args
                };
                let mentions = |ty: &Ty<'tcx>| {
                    (readers.iter().flat_map(|arg| arg.walk())).any(|it| it == (*ty).into())
                };
                (classifier.unread).retain(|it| Item::BlindBound.has(tcx, bound) || !mentions(it));
            }
            // A leaf has one class, so no sealed type may lie inside another.
            let all = classifier.unread.clone();
            let holds = |outer: Ty<'tcx>, inner: Ty<'tcx>| {
                outer != inner && outer.walk().any(|it| it == inner.into())
            };
            (classifier.unread).retain(|outer| !all.iter().any(|inner| holds(*outer, *inner)));
        }
        classifier
    }

    /// For a field of the function's own interface.
    pub fn own(&self, field: Field<'tcx>) -> Class<'tcx> {
        self.class(field, self.is_generic(field.port))
    }

    pub fn half(&self, field: Field<'tcx>) -> Option<Half> {
        self.pairs.as_ref()?.own(field)
    }

    pub fn is_generic(&self, port: usize) -> bool {
        self.is_generic.get(port) == Some(&true)
    }

    /// Each type on the way to a leaf, with the step that leaves it.
    fn steps(&self, field: Field<'tcx>) -> Vec<(Ty<'tcx>, u16)> {
        let (mut ty, mut path, mut steps) = (field.ty, field.leaf.path, Vec::new());
        loop {
            match (self.describer.layouts.view(ty), path.split_first()) {
                (View::Like(inner, _), _) => ty = inner,
                (view, Some((step, rest))) => {
                    steps.push((ty, step));
                    match view {
                        View::Fields { fields, .. } if usize::from(step) < fields.len() => {
                            (ty, path) = (fields[usize::from(step)], rest)
                        }
                        _ => return steps,
                    }
                }
                _ => return steps,
            }
        }
    }

    pub fn is_address(&self, field: Field<'tcx>) -> bool {
        let is_raw = |ty| matches!(self.describer.layouts.view(ty), View::Raw);
        matches!(self.steps(field).last(), Some(&(ty, OWN)) if is_raw(ty))
    }

    /// Whether the leaf is one of several values that std could mix up: in a tuple, or in a collection.
    pub fn is_one_of_several(&self, field: Field<'tcx>) -> bool {
        let tcx = self.describer.cx.tcx;
        self.steps(field)
            .into_iter()
            .any(|(ty, step)| match *ty.kind() {
                ty::Tuple(fields) => fields.len() > 1,
                _ => step != OWN && !Item::SmallEnum.has_type(tcx, ty),
            })
    }

    pub fn class(&self, field: Field<'tcx>, may_be_parameter: bool) -> Class<'tcx> {
        let layouts = &self.describer.layouts;
        let is = |ty: Ty<'tcx>, group: Item| group.has_type(self.describer.cx.tcx, ty);
        let (mut ty, mut path) = (field.ty, field.leaf.path);
        let (mut under_map, mut is_mapped) = (false, false);
        loop {
            if self.describer.cx.shapes.is_the_programs(ty)
                || may_be_parameter && self.unread.contains(&ty)
            {
                return Class::Sealed(ty, path);
            }
            match (layouts.view(ty), path.split_first()) {
                (View::Like(inner, _), _) => ty = inner,
                (View::Fields { fields, .. }, Some((step, rest)))
                    if usize::from(step) < fields.len() =>
                {
                    is_mapped |= under_map && step == 0 && is(ty, Item::ElementIterator);
                    let is_map = is(ty, Item::Map) && self.is_the_programs_code(fields[1]);
                    under_map =
                        step == 0 && (is_map || under_map && is(ty, Item::CarryingIterator));
                    (ty, path) = (fields[usize::from(step)], rest)
                }
                _ if field.leaf.extent != Extent::Scalar => return Class::Mixed,
                _ if is_mapped && !field.leaf.shared => return Class::Mapped,
                _ => return Class::Open,
            }
        }
    }

    fn is_the_programs_code(&self, ty: Ty<'tcx>) -> bool {
        matches!(*ty.kind(), ty::Closure(def, _) | ty::FnDef(def, _)
            if !compiler::is_std(self.describer.cx.tcx, def.krate))
    }

    /// Whether the two have different places in a pair, or only one has any.
    pub fn are_apart(&self, one: Field<'tcx>, other: Field<'tcx>) -> bool {
        match (self.half(one), self.half(other)) {
            (Some(a), Some(b)) => !a.path.overlaps(b.path),
            (Some(_), None) => matches!(self.own(other), Class::Open),
            (None, Some(_)) => matches!(self.own(one), Class::Open),
            (None, None) => false,
        }
    }

    /// Whether the two may be the same memory, in a function that calls nothing of the program's.
    pub fn may_be_same(&self, one: Field<'tcx>, other: Field<'tcx>) -> bool {
        let is_the_programs = |ty| self.describer.cx.shapes.is_the_programs(ty);
        match (self.own(one), self.own(other)) {
            _ if self.are_apart(one, other) => false,
            (Class::Sealed(a, first), Class::Sealed(b, second)) if a == b => first.overlaps(second),
            (Class::Sealed(ty, _), Class::Open) | (Class::Open, Class::Sealed(ty, _)) => {
                !is_the_programs(ty) && !ty.is_primitive()
            }
            _ => true,
        }
    }
}

/// The traits that a function requires, each with its `Self` and its other arguments.
pub fn bounds<'tcx>(
    tcx: TyCtxt<'tcx>,
    function: Instance<'tcx>,
) -> Vec<(DefId, &'tcx [ty::GenericArg<'tcx>])> {
    let clauses = (tcx.predicates_of(function.def_id())).instantiate(tcx, function.args);
    (clauses.predicates.iter())
        .filter_map(|clause| clause.as_trait_clause())
        .map(|bound| {
            (
                bound.def_id(),
                bound.skip_binder().trait_ref.args.as_slice(),
            )
        })
        .collect()
}
