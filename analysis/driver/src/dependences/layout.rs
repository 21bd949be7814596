//! Splits a type into the leaves that are followed one by one. The entry point is [`Layouts::of`].
//!
//! A reference or a box has the leaves of its target. Nothing changes behind a shared reference, so
//! it is as good as a copy; a unique one is a copy that is written back (see `loans`). What may
//! change under several owners is `shared`, and is followed without regard to order.

use std::rc::Rc;

use rustc_data_structures::fx::{FxHashSet, FxIndexSet};
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{
    self, AdtDef, EarlyBinder, GenericArgsRef, Mutability, Ty, TypeVisitableExt, TypingEnv,
};

use crate::compiler::{self, Memo, memoised};
use crate::instances::Instances;
use crate::library::Item;

/// The step to what a value holds besides its fields: a tag, a length, an address.
pub const OWN: u16 = u16::MAX;
const DEPTH_LIMIT: u8 = 6;
/// A type is opened level by level until it would have more leaves than this.
const LEAF_LIMIT: usize = 32;
/// A future holds all the parameters of a function, each of which would have leaves of its own.
const FUTURE_LEAF_LIMIT: usize = 96;
const FIRST_LEVEL_LIMIT: usize = 128;
/// Types can nest without end, so a search through one gives up here.
const SEARCH_LIMIT: usize = 2000;

pub fn environment<'tcx>() -> TypingEnv<'tcx> {
    TypingEnv::fully_monomorphized()
}

/// Field numbers, the outermost in the lowest bits.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Path {
    steps: u128,
    length: u8,
}

impl Path {
    /// A longer path loses its last steps, and so stands for more.
    const LONGEST: u8 = 8;

    pub fn under(self, step: u16) -> Path {
        Path {
            steps: self.steps << 16 | u128::from(step),
            length: Path::LONGEST.min(self.length + 1),
        }
    }

    pub fn then(self, rest: Path) -> Path {
        let rest_steps = rest.steps.checked_shl(16 * u32::from(self.length));
        Path {
            steps: self.steps | rest_steps.unwrap_or(0),
            length: Path::LONGEST.min(self.length + rest.length),
        }
    }

    pub fn depth(self) -> u8 {
        self.length
    }

    pub fn ends_with(self, step: u16) -> bool {
        self.length > 0 && (self.steps >> (16 * (self.length - 1))) as u16 == step
    }

    pub fn split_first(self) -> Option<(u16, Path)> {
        let rest = Path {
            steps: self.steps >> 16,
            length: self.length.checked_sub(1)?,
        };
        Some((self.steps as u16, rest))
    }

    pub fn overlaps(self, other: Path) -> bool {
        (self.steps ^ other.steps).trailing_zeros() >= 16 * u32::from(self.length.min(other.length))
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Extent {
    #[default]
    Scalar,
    /// Everything below its path.
    Whole,
    /// One of two leaves that divide everything below their path into shared and not shared.
    Half,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Leaf {
    pub path: Path,
    pub extent: Extent,
    pub shared: bool,
    /// The number of unique references on the way here.
    pub loans: u8,
}

impl Leaf {
    pub fn is_borrowed(self) -> bool {
        self.loans > 0 && !self.shared
    }

    fn seen(self, access: Access) -> Leaf {
        let (shared, loans) = match access {
            Access::Owned => (self.shared, self.loans),
            Access::ReadOnly => (self.shared, 0),
            Access::Unique => (self.shared, self.loans.saturating_add(1)),
            Access::Shared => (true, 0),
        };
        Leaf {
            shared,
            loans: if shared { 0 } else { loans },
            ..self
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Owned,
    ReadOnly,
    Unique,
    Shared,
}

#[derive(Clone)]
pub enum View<'tcx> {
    Scalar,
    /// Has the leaves of another type.
    Like(Ty<'tcx>, Access),
    /// An address, and as field 0 its target.
    Raw,
    /// Its content is unknown, so it has the leaves that anything might need.
    Unknown {
        shared: bool,
        loans: bool,
    },
    /// The fields of all variants. For a type that std keeps private: the types that it stores.
    Fields {
        own: Option<Extent>,
        fields: Rc<[Ty<'tcx>]>,
        access: Access,
    },
}

pub struct Layouts<'a, 'tcx> {
    cx: &'a Instances<'tcx>,
    views: Memo<Ty<'tcx>, View<'tcx>>,
    private: Memo<DefId, View<'tcx>>,
    levels: Memo<(Ty<'tcx>, u8), Option<Rc<[Leaf]>>>,
    chosen: Memo<Ty<'tcx>, Rc<[Leaf]>>,
}

/// The leaves of a value that is not opened.
pub fn closed(shared: bool, loans: bool) -> Rc<[Leaf]> {
    let plain = Leaf {
        extent: if shared { Extent::Half } else { Extent::Whole },
        loans: loans.into(),
        ..Leaf::default()
    };
    match shared {
        true => Rc::new([plain, plain.seen(Access::Shared)]),
        false => Rc::new([plain]),
    }
}

impl<'a, 'tcx> Layouts<'a, 'tcx> {
    pub fn new(cx: &'a Instances<'tcx>) -> Self {
        Layouts {
            cx,
            views: Memo::default(),
            private: Memo::default(),
            levels: Memo::default(),
            chosen: Memo::default(),
        }
    }

    /// Depends on the type alone, so that a caller and a callee in two crates agree.
    pub fn of(&self, ty: Ty<'tcx>) -> Rc<[Leaf]> {
        memoised(&self.chosen, ty, || {
            let (mut best, mut inner) = (None, ty);
            while let View::Like(next, _) = self.view(inner) {
                inner = next;
            }
            let (levels, most) = match inner.is_coroutine() {
                true => (DEPTH_LIMIT + 1, FUTURE_LEAF_LIMIT),
                false => (DEPTH_LIMIT, LEAF_LIMIT),
            };
            for depth in 1..=levels {
                match self.opened(ty, depth) {
                    Some(leaves) if depth == 1 || leaves.len() <= most => best = Some(leaves),
                    _ => break,
                }
            }
            (best.or_else(|| self.opened(ty, 0))).expect("a closed value has few leaves")
        })
    }

    /// `None` if there are too many.
    fn opened(&self, ty: Ty<'tcx>, depth: u8) -> Option<Rc<[Leaf]>> {
        memoised(&self.levels, (ty, depth), || {
            let at = |step, leaf: Leaf| Leaf {
                path: leaf.path.under(step),
                ..leaf
            };
            Some(match self.view(ty) {
                View::Scalar => Rc::new([Leaf::default()]),
                View::Like(inner, access) => (self.opened(inner, depth)?.iter())
                    .map(|leaf| leaf.seen(access))
                    .collect(),
                View::Unknown { shared, loans } => closed(shared, loans),
                View::Fields { own, fields, .. } if own.is_none() && fields.is_empty() => {
                    Rc::new([])
                }
                _ if depth == 0 => self.summary(ty),
                View::Raw => {
                    let target = closed(false, false)[0].seen(Access::Shared);
                    Rc::new([at(OWN, Leaf::default()), at(0, target)])
                }
                View::Fields {
                    own,
                    fields,
                    access,
                } => {
                    let own = own.map(|extent| Leaf {
                        extent,
                        ..Leaf::default()
                    });
                    let mut leaves = Vec::from_iter(own.map(|leaf| at(OWN, leaf)));
                    for (step, field) in (0..OWN).zip(fields.iter()) {
                        let inner = self.opened(*field, depth - 1)?;
                        leaves.extend(inner.iter().map(|leaf| at(step, *leaf)));
                        if leaves.len() > FIRST_LEVEL_LIMIT {
                            return None;
                        }
                    }
                    leaves.iter().map(|leaf| leaf.seen(access)).collect()
                }
            })
        })
    }

    fn summary(&self, ty: Ty<'tcx>) -> Rc<[Leaf]> {
        let (mut any_shared, mut any_loans) = (false, false);
        let mut seen = FxIndexSet::from_iter([(ty, true)]);
        let mut next = 0;
        while let Some(&(ty, writable)) = seen.get_index(next) {
            next += 1;
            let (inner, access): (Rc<[Ty<'tcx>]>, _) = match self.view(ty) {
                View::Scalar => continue,
                View::Like(inner, access) => (Rc::new([inner]), access),
                View::Raw => (Rc::new([]), Access::Shared),
                View::Fields { fields, access, .. } => (fields, access),
                View::Unknown { shared, loans } => {
                    any_shared |= shared;
                    any_loans |= loans && writable;
                    continue;
                }
            };
            any_shared |= access == Access::Shared;
            any_loans |= access == Access::Unique && writable;
            if next > SEARCH_LIMIT || any_shared && any_loans {
                return closed(true, true);
            }
            let writable = writable && access != Access::ReadOnly;
            seen.extend(inner.iter().map(|ty| (*ty, writable)));
        }
        closed(any_shared, any_loans)
    }

    pub fn view(&self, ty: Ty<'tcx>) -> View<'tcx> {
        let fields = |own: bool, fields: &[Ty<'tcx>]| View::Fields {
            own: own.then_some(Extent::Scalar),
            fields: fields.into(),
            access: Access::Owned,
        };
        memoised(&self.views, ty, || match *ty.kind() {
            ty::Ref(_, target, Mutability::Not) => View::Like(target, Access::ReadOnly),
            ty::Ref(_, target, Mutability::Mut) => View::Like(target, Access::Unique),
            ty::Pat(inner, _) => View::Like(inner, Access::Owned),
            ty::RawPtr(..) => View::Raw,
            ty::Array(element, _) => fields(false, &[element]),
            ty::Slice(element) => fields(true, &[element]),
            ty::Tuple(types) => fields(false, types),
            ty::Closure(_, args) => fields(false, args.as_closure().upvar_tys()),
            ty::CoroutineClosure(_, args) => fields(false, args.as_coroutine_closure().upvar_tys()),
            ty::FnDef(..) | ty::Never => fields(false, &[]),
            ty::Dynamic(predicates, _) => {
                // Nothing is changed through these, and nearly every program returns one.
                let only_describes = predicates
                    .principal_def_id()
                    .is_some_and(|def| Item::Describing.has(self.cx.tcx, def));
                View::Unknown {
                    shared: !only_describes,
                    loans: !only_describes,
                }
            }
            // Its other fields are locals of its body (see `futures`).
            ty::Coroutine(_, args) => fields(false, args.as_coroutine().upvar_tys()),
            ty::Adt(..) if Item::TaskContext.has_type(self.cx.tcx, ty) => fields(false, &[]),
            ty::Adt(adt, args) => self.view_of_adt(adt, args),
            _ => View::Scalar,
        })
    }

    /// `Map` is seen field by field, to tell what goes into its closure from what comes out.
    pub fn is_private(&self, adt: AdtDef<'tcx>) -> bool {
        compiler::is_std(self.cx.tcx, adt.did().krate)
            && !adt.is_enum()
            && !Item::Map.has(self.cx.tcx, adt.did())
            && adt.all_fields().any(|field| !field.vis.is_public())
    }

    fn view_of_adt(&self, adt: AdtDef<'tcx>, args: GenericArgsRef<'tcx>) -> View<'tcx> {
        let tcx = self.cx.tcx;
        let instantiate = |ty: Ty<'tcx>| {
            let generic = EarlyBinder::bind(ty);
            (tcx.try_instantiate_and_normalize_erasing_regions(args, environment(), generic))
                .unwrap_or(tcx.types.u8)
        };
        if Item::Wrapper.has(tcx, adt.did()) {
            return View::Like(args.type_at(0), Access::Owned);
        }
        if Item::NonNull.has(tcx, adt.did()) {
            return View::Raw;
        }
        if adt.is_union() {
            return View::Unknown {
                shared: true,
                loans: true,
            };
        }
        if self.is_private(adt) {
            let mut view = memoised(&self.private, adt.did(), || self.search_private(adt));
            if let View::Fields { fields, .. } = &mut view {
                *fields = fields.iter().copied().map(instantiate).collect();
            }
            return view;
        }
        let declared = adt.all_fields().map(|field| tcx.type_of(field.did));
        View::Fields {
            own: adt.is_enum().then_some(Extent::Scalar),
            fields: declared.map(|ty| instantiate(ty.skip_binder())).collect(),
            access: Access::Owned,
        }
    }

    /// What one of std's types stores, in terms of its parameters, and how it may change that.
    fn search_private(&self, adt: AdtDef<'tcx>) -> View<'tcx> {
        let tcx = self.cx.tcx;
        let identity = ty::GenericArgs::identity_for_item(tcx, adt.did());
        let mut stored: FxIndexSet<Ty<'tcx>> = identity.types().collect();
        let (mut shared, mut unique) = (Item::LocalKey.has(tcx, adt.did()), false);
        let mut own = Extent::Scalar;
        let mut seen = FxHashSet::default();
        let mut pending = vec![Ty::new_adt(tcx, adt, identity)];
        while let Some(ty) = pending.pop().filter(|_| seen.len() < SEARCH_LIMIT) {
            if !seen.insert(ty) {
                continue;
            }
            match *ty.kind() {
                ty::Adt(adt, _) if adt.is_unsafe_cell() => shared = true,
                // A reference count is a cell, but it is not the program's data.
                ty::Adt(adt, args)
                    if adt.is_phantom_data() || Item::SharedPointer.has(tcx, adt.did()) =>
                {
                    pending.extend(args.types())
                }
                ty::Adt(adt, args) => {
                    pending.extend(adt.all_fields().map(|field| field.ty(tcx, args)))
                }
                ty::Ref(_, target, mutability) => {
                    unique |= mutability.is_mut();
                    pending.extend((!target.is_trait()).then_some(target));
                }
                ty::RawPtr(inner, _) | ty::Array(inner, _) | ty::Slice(inner) => {
                    pending.push(inner)
                }
                ty::Tuple(types) => pending.extend(types),
                ty::Dynamic(..) => own = Extent::Whole,
                ty::Alias(..) if ty.has_non_region_param() => drop(stored.insert(ty)),
                _ => {}
            }
        }
        let mut fields = Vec::from_iter(stored);
        for (unseen, group) in [Item::ValuesOnly, Item::KeysOnly].into_iter().enumerate() {
            if group.has(tcx, adt.did()) {
                fields[unseen] = tcx.types.unit;
            }
        }
        View::Fields {
            // The one object that std keeps in a cell is a thread's panic.
            own: Some(if shared { Extent::Scalar } else { own }),
            fields: fields.into(),
            access: match (shared, unique) {
                (true, _) => Access::Shared,
                (false, true) => Access::Unique,
                (false, false) => Access::Owned,
            },
        }
    }
}
