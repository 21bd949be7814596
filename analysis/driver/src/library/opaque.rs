//! Reduces a std type's private definition to its parts. The entry point is [`reduce`].

use cordon_summaries::Label;
use rustc_data_structures::fx::{FxHashSet, FxIndexSet};
use rustc_middle::ty::{
    self, AdtDef, GenericArgs, GenericArgsRef, Mutability, Ty, TyCtxt, TypeVisitableExt, TypingEnv,
};

use super::Item;
use super::shape::{Hop, Part, Pointer};

/// How a std type is seen, where its definition would mislead.
enum Exception {
    /// Holds nothing that the analysis follows. See `exceptions` for what goes into these.
    Nothing,
    Bytes(Pointer),
    /// Text, and the writer that it goes to.
    Text(Pointer),
    /// Its raw pointers are of this kind.
    Pointers(Pointer),
}

fn exception(tcx: TyCtxt<'_>, adt: AdtDef<'_>) -> Option<Exception> {
    let exceptions = [
        (Item::Formatter, Exception::Text(Pointer::Writer)),
        (
            Item::UnformattedText,
            Exception::Text(Pointer::FutureWriter),
        ),
        (Item::StandardInput, Exception::Bytes(Pointer::Kept)),
        (Item::ReadBuffer, Exception::Bytes(Pointer::Internal)),
        (Item::HoldsNothing, Exception::Nothing),
        (Item::SoleOwner, Exception::Pointers(Pointer::Owned)),
        (Item::SliceIterator, Exception::Pointers(Pointer::Shared)),
    ];
    let found = exceptions.into_iter().find(|row| row.0.has(tcx, adt.did()));
    found.map(|(_, exception)| exception)
}

/// The std types whose destructor finishes their work, in a buffer that they have borrowed.
pub fn writes_when_dropped<'tcx>(tcx: TyCtxt<'tcx>, ty: Ty<'tcx>) -> bool {
    matches!(*ty.kind(), ty::Adt(adt, args) if Item::WritesWhenDropped.has(tcx, adt.did())
        && !args.types().all(|writer| Item::FileWriter.has_type(tcx, writer)))
}

/// The parts of `adt`, in terms of its own type parameters.
pub fn reduce<'tcx>(tcx: TyCtxt<'tcx>, adt: AdtDef<'tcx>) -> Vec<Part<'tcx>> {
    if adt.is_phantom_data() {
        return Vec::new();
    }
    let args = GenericArgs::identity_for_item(tcx, adt.did());
    let raw = match () {
        _ if Item::RawPointer.has(tcx, adt.did()) => Pointer::Raw,
        _ if args.regions().next().is_some() => Pointer::Unique,
        _ => Pointer::Counted,
    };
    let mut walk = Walk {
        tcx,
        env: TypingEnv::post_analysis(tcx, adt.did()),
        seen: FxHashSet::default(),
        found: FxIndexSet::default(),
    };
    let start = Path {
        raw,
        first: None,
        last: None,
        cell: false,
        keeps_bytes: false,
    };
    walk.adt(adt, args, start);

    let is_allocator = |ty: Ty<'tcx>| match ty.kind() {
        ty::Param(param) => {
            let param = tcx.generics_of(adt.did()).type_param(*param, tcx);
            let default = param
                .default_value(tcx)
                .and_then(|it| it.skip_binder().as_type());
            default.is_some_and(|ty| Item::GlobalAllocator.has_type(tcx, ty))
        }
        _ => false,
    };
    let mut parts: Vec<Part<'tcx>> = (walk.found.into_iter())
        .filter(|(_, ty)| !is_allocator(*ty))
        .map(|(hops, ty)| Part {
            label: None,
            hops,
            ty,
        })
        .collect();
    let may_hold = |part: &Part<'tcx>| !part.is_inline() || part.ty != tcx.types.u8;
    if parts.iter().filter(|part| may_hold(part)).count() > 1 {
        (0..)
            .zip(&mut parts)
            .for_each(|(label, part)| part.label = Some(Label::Field(label)));
    }
    parts
}

/// The way from the type to one of its contents, shortened to two pointers at most.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Path {
    /// What a raw pointer means here.
    raw: Pointer,
    /// The first pointer that is not an owner, if more follow.
    first: Option<Pointer>,
    last: Option<Pointer>,
    /// A cell lies on the way.
    cell: bool,
    /// A byte here is a buffer's, and not a flag or a counter.
    keeps_bytes: bool,
}

impl Path {
    fn through(self, pointer: Pointer) -> Path {
        let first = self
            .first
            .or(self.last.filter(|last| *last != Pointer::Owned));
        Path {
            first,
            last: Some(pointer),
            keeps_bytes: true,
            ..self
        }
    }

    /// A raw pointer behind a borrow belongs to the borrowed owner.
    fn through_raw(self) -> Path {
        let is_borrowed = self.raw == Pointer::Unique && self.last.is_some();
        self.through(if is_borrowed {
            Pointer::Counted
        } else {
            self.raw
        })
    }

    fn hops(self) -> Vec<Hop> {
        // Where the cell lies is not kept, so one is assumed at every step.
        let cell = self.cell.then_some(Hop::Cell);
        let pointers = [self.first, self.last].into_iter().flatten();
        let steps = pointers.flat_map(|pointer| [Some(Hop::Through(pointer)), cell]);
        std::iter::once(cell).chain(steps).flatten().collect()
    }
}

struct Walk<'tcx> {
    tcx: TyCtxt<'tcx>,
    env: TypingEnv<'tcx>,
    seen: FxHashSet<(Ty<'tcx>, Path)>,
    found: FxIndexSet<(Vec<Hop>, Ty<'tcx>)>,
}

impl<'tcx> Walk<'tcx> {
    fn ty(&mut self, ty: Ty<'tcx>, path: Path) {
        if !self.seen.insert((ty, path)) {
            return;
        }
        match *ty.kind() {
            ty::Alias(..)
                if let Ok(normal) = self.tcx.try_normalize_erasing_regions(self.env, ty)
                    && !matches!(normal.kind(), ty::Alias(..)) =>
            {
                self.ty(normal, path);
            }
            ty::Param(_) | ty::Alias(..) | ty::Dynamic(..) | ty::FnPtr(..) | ty::Closure(..) => {
                self.found.insert((path.hops(), ty));
            }
            ty::Str => self.ty(
                self.tcx.types.u8,
                Path {
                    keeps_bytes: true,
                    ..path
                },
            ),
            ty::Uint(ty::UintTy::U8) | ty::Int(ty::IntTy::I8) if path.keeps_bytes => {
                self.found.insert((path.hops(), self.tcx.types.u8));
            }
            ty::Ref(_, pointee, Mutability::Not) => self.ty(pointee, path.through(Pointer::Shared)),
            ty::Ref(_, pointee, Mutability::Mut) => self.ty(pointee, path.through(Pointer::Unique)),
            ty::RawPtr(pointee, _) => self.ty(pointee, path.through_raw()),
            ty::Array(element, _) | ty::Slice(element) => self.ty(
                element,
                Path {
                    keeps_bytes: true,
                    ..path
                },
            ),
            ty::Pat(base, _) => self.ty(base, path),
            ty::Tuple(fields) => fields.iter().for_each(|field| {
                self.ty(
                    field,
                    Path {
                        keeps_bytes: false,
                        ..path
                    },
                )
            }),
            ty::Adt(adt, args) if adt.is_phantom_data() => self.phantom(args.type_at(0), path),
            ty::Adt(adt, args) => self.adt(adt, args, path),
            _ => {}
        }
    }

    /// A marker stands for what untyped pointers beside it lead to.
    fn phantom(&mut self, ty: Ty<'tcx>, path: Path) {
        match *ty.kind() {
            ty::FnPtr(..) => {}
            ty::Ref(..) | ty::RawPtr(..) => self.ty(ty, path),
            ty::Tuple(fields) => fields.iter().for_each(|field| self.phantom(field, path)),
            _ => self.ty(ty, path.through_raw()),
        }
    }

    fn adt(&mut self, adt: AdtDef<'tcx>, args: GenericArgsRef<'tcx>, mut path: Path) {
        match exception(self.tcx, adt) {
            Some(Exception::Nothing) => return,
            Some(Exception::Bytes(pointer)) => {
                return self.ty(self.tcx.types.u8, path.through(pointer));
            }
            Some(Exception::Text(writer)) => {
                self.ty(self.tcx.types.u8, path.through(Pointer::Text));
                return self.ty(self.tcx.types.u8, path.through(writer));
            }
            Some(Exception::Pointers(raw)) => path.raw = raw,
            None => {}
        }
        path.cell |= adt.is_unsafe_cell();
        path.keeps_bytes &= Item::ByteWrapper.has(self.tcx, adt.did());
        // A hash table's iterator also points at the control bytes, which are no one's text.
        let is_control =
            |ty: Ty<'tcx>| Item::TableCursor.has(self.tcx, adt.did()) && !ty.has_param();
        for field in adt
            .all_fields()
            .filter(|field| !is_control(self.tcx.type_of(field.did).skip_binder()))
            .collect::<Vec<_>>()
        {
            self.ty(field.ty(self.tcx, args), path);
        }
    }
}
