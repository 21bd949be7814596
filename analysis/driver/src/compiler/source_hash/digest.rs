//! Digests of bodies and declarations, in which each item goes by its [`item_name`].
//!
//! The compiler's own hash would not do, since it holds the order of the crate's `impl`s. These also
//! leave out the values of most literals, so that a macro may embed the time or a random key. Values of
//! `bool` and `usize` count, because they decide which branches a summary leaves out.

use std::hash::Hash;
use std::mem::discriminant;

use cordon_summaries::Key;
use rustc_data_structures::fingerprint::Fingerprint;
use rustc_data_structures::fx::FxHashMap;
use rustc_data_structures::stable_hasher::StableHasher;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::{DefId, LocalDefId};
use rustc_middle::mir::visit::{PlaceContext, TyContext, Visitor};
use rustc_middle::mir::{
    self, AggregateKind, Body, ConstOperand, Local, Location, Operand, PlaceElem, PlaceRef, Rvalue,
    Statement, Terminator, TerminatorKind,
};
use rustc_middle::ty::{self, Ty, TyCtxt, TypeSuperVisitable, TypeVisitable, TypeVisitor};

use super::item_names::item_name;
use crate::compiler::plain_key;

pub fn of_body<'tcx>(tcx: TyCtxt<'tcx>, body: &Body<'tcx>) -> Key {
    let mut digest = Digest::new(tcx);
    digest.add(body.arg_count);
    digest.visit_body(body);
    digest.finish()
}

/// What the code that uses an item depends on, apart from its body. `None` if there is nothing.
pub fn of_declaration(tcx: TyCtxt<'_>, def: LocalDefId) -> Option<Key> {
    let mut digest = Digest::new(tcx);
    match tcx.def_kind(def) {
        DefKind::Struct | DefKind::Enum | DefKind::Union => {
            let adt = tcx.adt_def(def);
            let repr = adt.repr();
            digest.add((
                repr.flags.bits(),
                repr.pack,
                repr.align,
                format!("{:?}", repr.int),
            ));
            for variant in adt.variants() {
                digest.add((variant.name.as_str(), variant.fields.len()));
                for field in &variant.fields {
                    digest.add(field.name.as_str());
                    digest.add_types(tcx.type_of(field.did).skip_binder());
                }
            }
        }
        DefKind::Impl { of_trait: true } => {
            let header = tcx.impl_trait_ref(def).skip_binder();
            digest.add_item(header.def_id);
            digest.add_types(header.args);
        }
        DefKind::AssocTy
            if tcx.opt_rpitit_info(def.to_def_id()).is_none()
                && tcx.defaultness(def).has_value() =>
        {
            digest.add_types(tcx.type_of(def).skip_binder());
        }
        DefKind::Fn if tcx.is_foreign_item(def) => digest.add_types(tcx.fn_sig(def).skip_binder()),
        // Its value may be computed from literals that do not count.
        DefKind::Const { .. }
            if tcx.generics_of(def).is_empty()
                && decides_branches(tcx.type_of(def).skip_binder()) =>
        {
            let value = tcx.const_eval_poly(def.to_def_id()).ok()?;
            digest.add(value.try_to_scalar_int()?.to_bits_unchecked());
        }
        _ => return None,
    }
    Some(digest.finish())
}

fn decides_branches(ty: Ty<'_>) -> bool {
    ty.is_bool() || ty.is_usize()
}

struct Digest<'tcx> {
    tcx: TyCtxt<'tcx>,
    hasher: StableHasher,
    /// A type is a graph that may be far smaller than its tree.
    types: FxHashMap<Ty<'tcx>, Key>,
}

impl<'tcx> Digest<'tcx> {
    fn new(tcx: TyCtxt<'tcx>) -> Self {
        Digest {
            tcx,
            hasher: StableHasher::new(),
            types: FxHashMap::default(),
        }
    }

    fn add(&mut self, value: impl Hash) {
        value.hash(&mut self.hasher);
    }

    fn add_item(&mut self, def: DefId) {
        self.add(item_name(self.tcx, def));
    }

    fn add_types(&mut self, value: impl TypeVisitable<TyCtxt<'tcx>>) {
        value.visit_with(self);
    }

    fn finish(self) -> Key {
        plain_key(self.hasher.finish::<Fingerprint>())
    }

    /// All of a type but the types and constants inside it.
    fn add_head(&mut self, ty: Ty<'tcx>) {
        self.add(discriminant(ty.kind()));
        match *ty.kind() {
            ty::Int(kind) => self.add(kind),
            ty::Uint(kind) => self.add(kind),
            ty::Float(kind) => self.add(kind),
            ty::Param(parameter) => self.add(parameter.index),
            ty::Ref(_, _, mutability) | ty::RawPtr(_, mutability) => self.add(mutability),
            ty::FnPtr(_, header) => self.add(format!("{header:?}")),
            ty::Adt(adt, _) => self.add_item(adt.did()),
            ty::Alias(alias) => self.add_item(alias.kind.def_id()),
            ty::Dynamic(traits, ..) => {
                traits
                    .principal_def_id()
                    .into_iter()
                    .for_each(|def| self.add_item(def));
            }
            ty::Foreign(def)
            | ty::FnDef(def, _)
            | ty::Closure(def, _)
            | ty::CoroutineClosure(def, _)
            | ty::Coroutine(def, _) => self.add_item(def),
            _ => {}
        }
    }
}

impl<'tcx> TypeVisitor<TyCtxt<'tcx>> for Digest<'tcx> {
    fn visit_ty(&mut self, ty: Ty<'tcx>) {
        if !self.types.contains_key(&ty) {
            let outer = std::mem::replace(&mut self.hasher, StableHasher::new());
            self.add_head(ty);
            ty.super_visit_with(self);
            let inner = std::mem::replace(&mut self.hasher, outer);
            self.types
                .insert(ty, plain_key(inner.finish::<Fingerprint>()));
        }
        self.add(self.types[&ty]);
    }

    fn visit_const(&mut self, constant: ty::Const<'tcx>) {
        match constant.kind() {
            ty::ConstKind::Param(parameter) => self.add(parameter.index),
            ty::ConstKind::Unevaluated(named) => self.add_item(named.def),
            ty::ConstKind::Value(value) => {
                self.add(value.try_to_leaf().map(|it| it.to_bits_unchecked()))
            }
            _ => {}
        }
        constant.super_visit_with(self);
    }
}

impl<'tcx> Visitor<'tcx> for Digest<'tcx> {
    fn visit_statement(&mut self, statement: &Statement<'tcx>, at: Location) {
        self.add(discriminant(&statement.kind));
        self.super_statement(statement, at);
    }

    fn visit_terminator(&mut self, terminator: &Terminator<'tcx>, at: Location) {
        self.add(discriminant(&terminator.kind));
        terminator.successors().for_each(|block| self.add(block));
        if let TerminatorKind::SwitchInt { targets, .. } = &terminator.kind {
            targets.iter().for_each(|(value, _)| self.add(value));
        }
        self.super_terminator(terminator, at);
    }

    fn visit_rvalue(&mut self, value: &Rvalue<'tcx>, at: Location) {
        self.add(discriminant(value));
        match value {
            Rvalue::Ref(_, kind, _) => self.add(discriminant(kind)),
            Rvalue::RawPtr(kind, _) => self.add(discriminant(kind)),
            Rvalue::Cast(kind, ..) => self.add(discriminant(kind)),
            Rvalue::BinaryOp(operator, _) => self.add(discriminant(operator)),
            Rvalue::UnaryOp(operator, _) => self.add(discriminant(operator)),
            Rvalue::ThreadLocalRef(def) => self.add_item(*def),
            Rvalue::Aggregate(kind, _) => {
                if let AggregateKind::Adt(_, variant, _, _, field) = **kind {
                    self.add((variant, field));
                }
            }
            _ => {}
        }
        self.super_rvalue(value, at);
    }

    fn visit_operand(&mut self, operand: &Operand<'tcx>, at: Location) {
        self.add(discriminant(operand));
        self.super_operand(operand, at);
    }

    fn visit_const_operand(&mut self, operand: &ConstOperand<'tcx>, _: Location) {
        self.add_types(operand.ty());
        match operand.const_ {
            mir::Const::Ty(_, constant) => self.add_types(constant),
            mir::Const::Unevaluated(named, _) => {
                self.add_item(named.def);
                self.add_types(named.args);
            }
            mir::Const::Val(value, ty) if decides_branches(ty) => {
                self.add(value.try_to_scalar_int().map(|it| it.to_bits_unchecked()));
            }
            mir::Const::Val(..) => {
                operand
                    .check_static_ptr(self.tcx)
                    .into_iter()
                    .for_each(|def| self.add_item(def));
            }
        }
    }

    fn visit_projection_elem(
        &mut self,
        place: PlaceRef<'tcx>,
        step: PlaceElem<'tcx>,
        context: PlaceContext,
        at: Location,
    ) {
        self.add(discriminant(&step));
        match step {
            PlaceElem::Field(field, _) => self.add(field),
            PlaceElem::Downcast(_, variant) => self.add(variant),
            PlaceElem::ConstantIndex {
                offset, from_end, ..
            } => self.add((offset, from_end)),
            PlaceElem::Subslice { from, to, from_end } => self.add((from, to, from_end)),
            _ => {}
        }
        self.super_projection_elem(place, step, context, at);
    }

    fn visit_local(&mut self, local: Local, _: PlaceContext, _: Location) {
        self.add(local);
    }

    fn visit_ty(&mut self, ty: Ty<'tcx>, _: TyContext) {
        self.add_types(ty);
    }
}
