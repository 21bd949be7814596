//! Where a type can hold addresses. The entry point is [`Shapes::parts`].
//!
//! The program's own types are seen field by field. A std type with private fields is reduced to
//! what it holds of its type parameters and bytes, and the pointers that lead there: a
//! `HashMap<K, V>` owns a `K` and a `V`, whatever its tables look like.

use std::rc::Rc;

use cordon_summaries::{Key, Label};
use rustc_abi::{FIRST_VARIANT, FieldIdx, VariantIdx};
use rustc_data_structures::fx::FxHashSet;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{
    self, AdtDef, EarlyBinder, GenericArgsRef, Mutability, Ty, TyCtxt, TypeVisitableExt, TypingEnv,
};

use super::{opaque, seals};
use crate::compiler::{self, Memo, memoised};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pointer {
    /// `Box`, `Vec` and the collections.
    Owned,
    /// `Rc`, `Arc`, and other owners that may have company.
    Counted,
    Shared,
    Unique,
    Raw,
    /// The text that a formatter is given, on its way to a writer.
    Text,
    /// What the writer behind a formatter allocates. The program's `fmt` can cause that, far from
    /// the call that made the formatter.
    Writer,
    /// The same, as seen from arguments that are yet to be formatted.
    FutureWriter,
    /// A buffer that a std type lends out, and never gives away.
    Internal,
    /// An internal buffer that std keeps in a static.
    Kept,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hop {
    Cell,
    Through(Pointer),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Part<'tcx> {
    /// `None` if the part is the whole, as in a newtype or an array.
    pub label: Option<Label>,
    pub hops: Vec<Hop>,
    pub ty: Ty<'tcx>,
}

impl<'tcx> Part<'tcx> {
    pub fn pointers(&self) -> impl Iterator<Item = Pointer> {
        self.hops.iter().filter_map(|hop| match hop {
            Hop::Through(pointer) => Some(*pointer),
            Hop::Cell => None,
        })
    }

    pub fn is_inline(&self) -> bool {
        self.pointers().next().is_none()
    }

    fn inline(label: Option<Label>, ty: Ty<'tcx>) -> Self {
        Part {
            label,
            hops: Vec::new(),
            ty,
        }
    }
}

pub struct Shapes<'tcx> {
    tcx: TyCtxt<'tcx>,
    opaque: Memo<DefId, Rc<[Part<'tcx>]>>,
    parts: Memo<Ty<'tcx>, Rc<[Part<'tcx>]>>,
    has_pointers: Memo<Ty<'tcx>, bool>,
    leads_to_heap: Memo<Ty<'tcx>, bool>,
    seals: Memo<Ty<'tcx>, Option<Key>>,
}

impl<'tcx> Shapes<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>) -> Self {
        Shapes {
            tcx,
            opaque: Memo::default(),
            parts: Memo::default(),
            has_pointers: Memo::default(),
            leads_to_heap: Memo::default(),
            seals: Memo::default(),
        }
    }

    pub fn parts(&self, ty: Ty<'tcx>) -> Rc<[Part<'tcx>]> {
        memoised(&self.parts, ty, || self.compute_parts(ty).into())
    }

    fn compute_parts(&self, ty: Ty<'tcx>) -> Vec<Part<'tcx>> {
        let through = |pointer: Pointer, ty: Ty<'tcx>| {
            vec![Part {
                label: None,
                hops: vec![Hop::Through(pointer)],
                ty,
            }]
        };
        let numbered = |types: &[Ty<'tcx>]| {
            let label = |at: usize| self.field_label(ty, FIRST_VARIANT, at.into());
            let fields = types.iter().enumerate();
            fields
                .map(|(at, ty)| Part::inline(label(at), *ty))
                .collect()
        };
        match *ty.kind() {
            ty::Ref(_, pointee, Mutability::Not) => through(Pointer::Shared, pointee),
            ty::Ref(_, pointee, Mutability::Mut) => through(Pointer::Unique, pointee),
            ty::RawPtr(pointee, _) => through(Pointer::Raw, pointee),
            ty::Array(element, _) | ty::Slice(element) | ty::Pat(element, _) => {
                vec![Part::inline(None, element)]
            }
            ty::Tuple(fields) => numbered(fields),
            ty::Closure(_, args) => numbered(args.as_closure().upvar_tys()),
            ty::CoroutineClosure(_, args) => numbered(args.as_coroutine_closure().upvar_tys()),
            ty::Coroutine(_, args) => numbered(args.as_coroutine().upvar_tys()),
            ty::Adt(adt, args) if self.is_opaque(adt) => {
                (self.opaque_parts(adt).iter().enumerate())
                    .map(|(at, part)| Part {
                        ty: self.instantiate(part.ty, args),
                        label: (self.seal(ty))
                            .map(|key| seals::label(self.tcx, key, ty, FIRST_VARIANT, at.into()))
                            .or(part.label),
                        hops: part.hops.clone(),
                    })
                    .collect()
            }
            ty::Adt(adt, args) => (adt.variants().iter_enumerated())
                .flat_map(|(variant, def)| {
                    def.fields
                        .iter_enumerated()
                        .map(move |field| (variant, field))
                })
                .map(|(variant, (index, field))| {
                    let field = self.instantiate(self.tcx.type_of(field.did).skip_binder(), args);
                    Part::inline(self.field_label(ty, variant, index), field)
                })
                .collect(),
            _ => Vec::new(),
        }
    }

    fn instantiate(&self, ty: Ty<'tcx>, args: GenericArgsRef<'tcx>) -> Ty<'tcx> {
        let env = TypingEnv::fully_monomorphized();
        (self
            .tcx
            .try_instantiate_and_normalize_erasing_regions(args, env, EarlyBinder::bind(ty)))
        .unwrap_or(self.tcx.types.unit)
    }

    fn opaque_parts(&self, adt: AdtDef<'tcx>) -> Rc<[Part<'tcx>]> {
        memoised(&self.opaque, adt.did(), || {
            opaque::reduce(self.tcx, adt).into()
        })
    }

    fn is_opaque(&self, adt: AdtDef<'tcx>) -> bool {
        compiler::is_std(self.tcx, adt.did().krate)
            && !adt.is_enum()
            && (adt.is_phantom_data() || adt.all_fields().any(|field| !field.vis.is_public()))
    }

    /// The label of a field, or `None` if it shares its parent's node.
    pub fn field_label(
        &self,
        parent: Ty<'tcx>,
        variant: VariantIdx,
        field: FieldIdx,
    ) -> Option<Label> {
        if let Some(key) = self.seal(parent) {
            return Some(seals::label(self.tcx, key, parent, variant, field));
        }
        if let ty::Adt(adt, _) = *parent.kind() {
            // The compiler's own code looks inside `Box` and `MaybeUninit`, which have one part.
            let is_wrapper =
                adt.is_struct() && (adt.repr().transparent() || adt.all_fields().count() == 1);
            if is_wrapper || self.is_opaque(adt) {
                return None;
            }
        }
        Some(Label::Field(variant.as_u32() << 16 | field.as_u32()))
    }

    /// The key of a type whose fields are [sealed](seals).
    pub fn seal(&self, ty: Ty<'tcx>) -> Option<Key> {
        memoised(&self.seals, ty, || seals::key(self.tcx, ty))
    }

    /// Whether the program defines the type. Std cannot look inside such a type, except by calling the program's code.
    pub fn is_the_programs(&self, ty: Ty<'tcx>) -> bool {
        let def = match *ty.kind() {
            ty::Adt(adt, _) => adt.did(),
            ty::Closure(def, _) | ty::CoroutineClosure(def, _) | ty::Coroutine(def, _) => def,
            _ => return false,
        };
        !compiler::is_std(self.tcx, def.krate)
    }

    pub fn has_pointers(&self, ty: Ty<'tcx>) -> bool {
        match ty.kind() {
            ty::Ref(..) | ty::RawPtr(..) | ty::FnPtr(..) | ty::Dynamic(..) | ty::Coroutine(..) => {
                true
            }
            // A boxed closure runs where it lies, so even one that holds plain data has a home.
            ty::Closure(_, args) if self.is_the_programs(ty) => {
                !args.as_closure().upvar_tys().is_empty()
            }
            _ if ty.is_primitive() => false,
            _ => memoised(&self.has_pointers, ty, || {
                self.parts(ty)
                    .iter()
                    .any(|part| !part.is_inline() || self.has_pointers(part.ty))
            }),
        }
    }

    /// False for a type such as `&[(&str, u8)]`, of which a constant can reach only more constants.
    pub fn leads_to_heap(&self, ty: Ty<'tcx>) -> bool {
        memoised(&self.leads_to_heap, ty, || {
            let mut seen = FxHashSet::default();
            let mut pending = vec![ty];
            while let Some(ty) = pending.pop() {
                if matches!(
                    ty.kind(),
                    ty::FnPtr(..) | ty::Dynamic(..) | ty::Coroutine(..)
                ) || seen.len() > 1000
                {
                    return true;
                }
                for part in self.parts(ty).iter().filter(|_| self.has_pointers(ty)) {
                    let may_change = part.hops.contains(&Hop::Cell) && self.has_pointers(part.ty);
                    if may_change || part.pointers().any(|pointer| pointer != Pointer::Shared) {
                        return true;
                    }
                    if seen.insert(part.ty) {
                        pending.push(part.ty);
                    }
                }
            }
            false
        })
    }

    /// Whether a type, or one of its type arguments, holds this kind of pointer directly.
    pub fn mentions(&self, ty: Ty<'tcx>, kind: Pointer) -> bool {
        let holds = |ty: Ty<'tcx>| {
            self.parts(ty)
                .iter()
                .any(|part| part.pointers().any(|pointer| pointer == kind))
        };
        let mut types = ty.walk().filter_map(|arg| arg.as_type());
        types.any(|ty| ty.is_adt() && !ty.has_escaping_bound_vars() && holds(ty))
    }

    /// The type inside all newtypes, cells and arrays that share its node.
    pub fn peel(&self, mut ty: Ty<'tcx>) -> Ty<'tcx> {
        while let Some(part) = self.sole_part(ty).filter(Part::is_inline) {
            ty = part.ty;
        }
        ty
    }

    fn sole_part(&self, ty: Ty<'tcx>) -> Option<Part<'tcx>> {
        let parts = self.parts(ty);
        let mut holding = parts
            .iter()
            .filter(|part| !part.is_inline() || self.has_pointers(part.ty));
        holding
            .next()
            .filter(|part| part.label.is_none() && holding.next().is_none())
            .cloned()
    }

    /// For a type that is one pointer: its kind and its pointee.
    pub fn as_pointer(&self, ty: Ty<'tcx>) -> Option<(Pointer, Ty<'tcx>)> {
        let part = self.sole_part(self.peel(ty))?;
        let mut pointers = part.pointers();
        pointers
            .next()
            .filter(|_| pointers.next().is_none())
            .map(|pointer| (pointer, part.ty))
    }

    /// Whether it is a raw pointer to a type that holds no address, such as `*mut c_void`.
    pub fn is_untyped(&self, ty: Ty<'tcx>) -> bool {
        matches!(self.as_pointer(ty), Some((Pointer::Raw, pointee)) if !self.has_pointers(pointee))
    }

    /// Equal for types whose nodes are laid out alike, such as `String`, `&[u8]` and `Box<u32>`.
    pub fn layout_key(&self, mut ty: Ty<'tcx>) -> Key {
        const RECURSION_LIMIT: u8 = 8;
        let (mut depth, mut is_untyped): (u8, bool) = (0, false);
        while let Some((_, pointee)) = self.as_pointer(ty).filter(|_| depth < RECURSION_LIMIT) {
            (ty, depth, is_untyped) = (pointee, depth + 1, self.is_untyped(ty));
        }
        let core = self.peel(ty);
        match core.kind() {
            ty::Dynamic(predicates, _) => {
                let outputs = Vec::from_iter(predicates.projection_bounds());
                compiler::stable_key(self.tcx, (depth, predicates.principal(), outputs))
            }
            _ => compiler::stable_key(
                self.tcx,
                (depth, is_untyped, self.has_pointers(core).then_some(core)),
            ),
        }
    }
}
