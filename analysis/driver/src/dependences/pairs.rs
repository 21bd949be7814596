//! Keeps apart a map's keys and values, and the halves of `zip` and `enumerate`. The entry point is
//! [`Pairs::of`].
//!
//! In a function of std that handles one kind of pair, each leaf that belongs to a pair gets its
//! place in it. For `Zip<slice::Iter<T>, Chars>` the `T` has the place `0` and all of `Chars` the
//! place `1`, as do the fields of the `(&T, char)` that comes out. Std moves a value only to where
//! the place is the same. That holds for the listed functions, which never read an item, and for
//! the methods of a map whose bounds give no way to read a value.

use rustc_data_structures::fx::FxIndexSet;
use rustc_hir::def::DefKind;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TypingEnv};

use super::Describer;
use super::interface::{Callee, Field};
use super::layout::{OWN, Path, View, environment};
use crate::compiler;
use crate::instances::takes_tuple;
use crate::library::Item;

const PAIR_MAKERS: [Item; 3] = [Item::Zip, Item::Enumerate, Item::KeysAndValues];

/// A place in a pair.
#[derive(Clone, Copy)]
pub struct Half {
    pub path: Path,
    /// The leaf is part of an iterator's state, so it may also decide how many items there are.
    pub is_state: bool,
}

impl Half {
    fn element(path: Path) -> Half {
        Half {
            path,
            is_state: false,
        }
    }

    fn state(path: Path) -> Half {
        Half {
            path,
            is_state: true,
        }
    }

    fn under(self, step: u16) -> Half {
        Half {
            path: self.path.under(step),
            ..self
        }
    }
}

enum Kind<'tcx> {
    /// The two types of an iterator's items, without their references.
    Items([Ty<'tcx>; 2]),
    /// A method of a map, with the parameters for its key and value, and its declared types.
    Map([Ty<'tcx>; 2], &'tcx ty::List<Ty<'tcx>>),
}

/// How a callback sees the pairs.
pub enum Sight<'tcx> {
    /// It makes one half, as does a closure inside a `zip`.
    Within(Path),
    /// A closure that takes or makes whole pairs. For a map's, its declared arguments and result.
    Pairs(Option<[Ty<'tcx>; 2]>),
    /// It hashes or compares keys.
    Keys,
    Anything,
}

pub struct Pairs<'a, 'tcx> {
    describer: &'a Describer<'a, 'tcx>,
    function: Instance<'tcx>,
    kind: Kind<'tcx>,
    /// The program's types that lie inside one half of an iterator.
    within: Vec<(Ty<'tcx>, Path)>,
    /// The function compares keys, which then decide where the values go.
    pub compares: bool,
}

impl<'a, 'tcx> Pairs<'a, 'tcx> {
    pub fn of(describer: &'a Describer<'a, 'tcx>, function: Instance<'tcx>) -> Option<Self> {
        let (tcx, def) = (describer.cx.tcx, function.def_id());
        if !matches!(function.def, InstanceKind::Item(_)) || tcx.def_kind(def) != DefKind::AssocFn {
            return None;
        }
        let mut pairs = Pairs {
            describer,
            function,
            kind: Kind::Items([tcx.types.unit; 2]),
            within: Vec::new(),
            compares: false,
        };
        let collects = Item::Collecting.has(tcx, def)
            || Item::Convert.has(tcx, def) && Item::KeysAndValues.has_method(tcx, def);
        match collects || Item::Conveying.has(tcx, def) {
            true => pairs.find_items(collects)?,
            false => pairs.find_map()?,
        }
        Some(pairs)
    }

    pub fn is_map(&self) -> bool {
        matches!(self.kind, Kind::Map(..))
    }

    fn is(&self, ty: Ty<'tcx>, group: Item) -> bool {
        group.has_type(self.describer.cx.tcx, ty)
    }

    fn find_map(&mut self) -> Option<()> {
        let (tcx, def) = (self.describer.cx.tcx, self.function.def_id());
        let owner = compiler::owner_type(tcx, def)?;
        let ty::Adt(_, args) = *owner.kind() else {
            return None;
        };
        let mut parameters = args.types().filter(|_| self.is(owner, Item::KeysAndValues));
        let halves @ [key, value] = [parameters.next()?, parameters.next()?];
        let clauses = tcx.predicates_of(def).instantiate_identity(tcx).predicates;
        for bound in clauses.iter().filter_map(|it| it.as_trait_clause()) {
            let (bounded, is) = (bound.self_ty().skip_binder(), |it: Item| {
                it.has(tcx, bound.def_id())
            });
            if bounded == key && is(Item::Comparing) {
                self.compares = true;
            } else if [key, value].contains(&bounded) && !is(Item::BlindBound) {
                return None;
            }
        }
        let declared = tcx.instantiate_bound_regions_with_erased(tcx.fn_sig(def).skip_binder());
        let declared =
            tcx.try_normalize_erasing_regions(TypingEnv::post_analysis(tcx, def), declared);
        let declared = declared.ok().filter(|it| it.safety.is_safe())?;
        self.kind = Kind::Map(halves, declared.inputs_and_output);
        (!self.is_given_a_function()).then_some(())
    }

    /// A function of std that stands for a closure may do anything to a pair, out of sight.
    fn is_given_a_function(&self) -> bool {
        let tcx = self.describer.cx.tcx;
        let types = self.function.args.iter().flat_map(|arg| arg.walk());
        types.filter_map(|it| it.as_type()).any(|ty| {
            matches!(*ty.kind(), ty::FnDef(def, _) | ty::Closure(def, _)
                if compiler::is_std(tcx, def.krate) || ty.is_fn() && self.is_map())
        })
    }

    fn find_items(&mut self, collects: bool) -> Option<()> {
        let signature = self.describer.cx.signature(self.function);
        let (mut made, mut listed) = (FxIndexSet::default(), FxIndexSet::default());
        let mut seen: FxIndexSet<Ty<'tcx>> = signature.types().collect();
        let mut next = 0;
        while let Some(&ty) = seen.get_index(next) {
            next += 1;
            if self.is(ty, Item::KeysAndValues) {
                made.insert(self.parts(ty).map(Ty::peel_refs));
            } else if self.is(ty, Item::Zip) || self.is(ty, Item::Enumerate) {
                made.insert(halves(self.item(ty)?)?);
                self.note_within(ty, Path::default());
            } else if !self.describer.cx.shapes.is_the_programs(ty) {
                match self.describer.layouts.view(ty) {
                    View::Like(inner, _) => drop(seen.insert(inner)),
                    View::Fields { fields, .. } => {
                        let first = fields
                            .first()
                            .filter(|_| self.is(ty, Item::ElementIterator));
                        listed.extend(first.and_then(|it| halves(*it)));
                        seen.extend(fields.iter());
                    }
                    _ => {}
                }
            }
        }
        let kinds = if made.is_empty() { listed } else { made };
        let pair = *kinds.first().filter(|_| kinds.len() == 1)?;
        self.kind = Kind::Items(pair);
        if collects {
            let mut target = match signature.inputs[..] {
                [target, _] => target.peel_refs(),
                _ => signature.output,
            };
            while self.is(target, Item::SmallEnum) {
                target = target.walk().filter_map(|it| it.as_type()).nth(1)?;
            }
            self.compares = self.is(target, Item::KeysAndValues);
            let item = self.item(*signature.inputs.last()?)?;
            let mut parts = item.walk().filter_map(|it| it.as_type());
            // A set reads its items, and a pair of lists takes them apart.
            let is_read = !self.compares && !self.is(target, Item::List);
            if is_read && parts.any(|it| halves(it) == Some(pair)) {
                return None;
            }
        }
        (!self.is_given_a_function()).then_some(())
    }

    fn parts(&self, ty: Ty<'tcx>) -> [Ty<'tcx>; 2] {
        let ty::Adt(_, args) = *ty.kind() else {
            unreachable!("only std's types have parts")
        };
        let mut types = args.types();
        [(); 2].map(|()| types.next().unwrap_or(self.describer.cx.tcx.types.unit))
    }

    fn item(&self, iterator: Ty<'tcx>) -> Option<Ty<'tcx>> {
        let tcx = self.describer.cx.tcx;
        let item = Ty::new_projection(tcx, Item::Yielded.definitions(tcx)[0], [iterator]);
        tcx.try_normalize_erasing_regions(environment(), item).ok()
    }

    fn note_within(&mut self, ty: Ty<'tcx>, place: Path) {
        let step = |step| place.then(Path::default().under(step));
        if self.is(ty, Item::Zip) {
            let [left, right] = self.parts(ty);
            self.note_within(left, step(0));
            self.note_within(right, step(1));
        } else if self.is(ty, Item::Enumerate) {
            self.note_within(self.parts(ty)[0], step(1));
        } else {
            let types = ty.walk().filter_map(|it| it.as_type());
            let own = types.filter(|it| self.describer.cx.shapes.is_the_programs(*it));
            self.within.extend(own.map(|it| (it, place)));
        }
    }

    /// For a field of the function's own interface.
    pub fn own(&self, field: Field<'tcx>) -> Option<Half> {
        match self.kind {
            Kind::Items(pair) => self.among_items(pair, field.ty, field.leaf.path),
            Kind::Map(_, declared) => self.declared(declared[field.port], field.leaf.path),
        }
    }

    pub fn sight(&self, callee: Callee<'tcx>) -> Sight<'tcx> {
        let (cx, tcx) = (self.describer.cx, self.describer.cx.tcx);
        let Callee::Function(instance) = callee else {
            return Sight::Anything;
        };
        let (def, signature) = (instance.def_id(), cx.signature(instance));
        let method = (tcx.def_kind(def) == DefKind::AssocFn).then(|| tcx.trait_item_of(def));
        let method = method.map(|it| it.unwrap_or(def));
        if self.compares && method.is_some_and(|it| Item::Comparing.has(tcx, tcx.parent(it))) {
            return Sight::Keys;
        }
        let Some(receiver) = signature.inputs.first().map(|it| it.peel_refs()) else {
            return Sight::Anything;
        };
        let is_closure = receiver.is_closure()
            && (takes_tuple(tcx, instance)
                || matches!(instance.def, InstanceKind::ClosureOnceShim { .. }));
        let iterates = method.is_some_and(|it| Item::Conveying.has(tcx, it));
        let mut places = self.within.iter().filter(|it| it.0 == receiver);
        match places.next() {
            Some(&(_, place)) if (is_closure || iterates) && places.all(|it| it.1 == place) => {
                Sight::Within(place)
            }
            None if is_closure && !self.is_map() => Sight::Pairs(None),
            None if is_closure => (self.declared_closure(receiver))
                .map_or(Sight::Anything, |it| Sight::Pairs(Some(it))),
            _ => Sight::Anything,
        }
    }

    /// The arguments and the result that the function's bounds give a closure.
    fn declared_closure(&self, closure: Ty<'tcx>) -> Option<[Ty<'tcx>; 2]> {
        let (tcx, def) = (self.describer.cx.tcx, self.function.def_id());
        let clauses = tcx.predicates_of(def).instantiate_identity(tcx).predicates;
        clauses.iter().find_map(|clause| {
            let output = clause.as_projection_clause()?.skip_binder();
            let args = output.projection_term.args;
            let ty::Param(parameter) = *args.type_at(0).kind() else {
                return None;
            };
            let is_closure = self.function.args.type_at(parameter.index as usize) == closure;
            Some([args.types().nth(1)?, output.term.as_type()?]).filter(|_| is_closure)
        })
    }

    /// For a field of a callback's interface.
    pub fn of_callback(&self, sight: &Sight<'tcx>, field: Field<'tcx>) -> Option<Half> {
        match (sight, &self.kind) {
            (Sight::Within(place), _) => Some(Half::state(*place)),
            (Sight::Pairs(None), &Kind::Items(pair)) => {
                self.among_items(pair, field.ty, field.leaf.path)
            }
            (Sight::Pairs(Some(declared)), _) => {
                self.declared(*declared.get(field.port.checked_sub(1)?)?, field.leaf.path)
            }
            _ => None,
        }
    }

    /// Follows a leaf's path through a declared type, as `layout` does through the actual one.
    fn declared(&self, ty: Ty<'tcx>, path: Path) -> Option<Half> {
        let (tcx, Kind::Map(halves, _)) = (self.describer.cx.tcx, &self.kind) else {
            return None;
        };
        let ty = ty.peel_refs();
        if let Some(half) = halves.iter().position(|it| *it == ty) {
            return Some(Half::element(path.under(half as u16)));
        }
        let (step, rest) = path.split_first()?;
        let step = usize::from(step);
        let inner = match *ty.kind() {
            ty::Tuple(fields) => *fields.get(step)?,
            ty::Adt(adt, args) if self.describer.layouts.is_private(adt) => {
                args.types().nth(step)?
            }
            ty::Adt(adt, args) => adt.all_fields().nth(step)?.ty(tcx, args),
            _ => return None,
        };
        self.declared(inner, rest)
    }

    fn among_items(&self, pair: [Ty<'tcx>; 2], ty: Ty<'tcx>, path: Path) -> Option<Half> {
        let found = match (self.describer.layouts.view(ty), path.split_first()) {
            (View::Like(inner, _), _) => return self.among_items(pair, inner, path),
            _ if halves(ty) == Some(pair) => Half::element(path),
            _ if self.is(ty, Item::KeysAndValues) && self.parts(ty).map(Ty::peel_refs) != pair => {
                return None;
            }
            _ if PAIR_MAKERS.iter().any(|group| self.is(ty, *group)) => self.route(ty, path)?,
            _ if self.describer.cx.shapes.is_the_programs(ty) => return None,
            (View::Fields { fields, .. }, Some((step, rest))) => {
                return self.among_items(pair, *fields.get(usize::from(step))?, rest);
            }
            _ => return None,
        };
        found.path.split_first().map(|_| found)
    }

    /// Where in an iterator's items one of its leaves may end up. The state of an adaptor
    /// around pairs has no place, since it chooses both halves alike.
    fn route(&self, ty: Ty<'tcx>, path: Path) -> Option<Half> {
        let anywhere = Some(Half::state(Path::default()));
        let is_adaptor = PAIR_MAKERS
            .iter()
            .chain([&Item::CarryingIterator])
            .any(|it| self.is(ty, *it));
        let mut parts = ty.walk().filter_map(|it| it.as_type());
        if is_adaptor
            && path == Path::default().under(OWN)
            && parts.any(|part| PAIR_MAKERS.iter().any(|it| self.is(part, *it)))
        {
            return None;
        }
        let (inner, step, rest) = match (self.describer.layouts.view(ty), path.split_first()) {
            (View::Like(inner, _), _) => return self.route(inner, path),
            (View::Fields { fields, .. }, Some((step, rest)))
                if usize::from(step) < fields.len() =>
            {
                (fields[usize::from(step)], step, rest)
            }
            _ => return anywhere,
        };
        let is = |group| self.is(ty, group);
        match step {
            0 | 1 if is(Item::Zip) => Some(self.route(inner, rest)?.under(step)),
            0 if is(Item::Enumerate) => Some(self.route(inner, rest)?.under(1)),
            0 | 1 if is(Item::KeysAndValues) && !ty.is_enum() => Some(Half::element(path)),
            0 if is(Item::CarryingIterator) => self.route(inner, rest),
            0 if is(Item::ElementIterator) || is(Item::KeysOnly) => Some(Half::element(rest)),
            1 if is(Item::ValuesOnly) => Some(Half::element(rest)),
            _ => anywhere,
        }
    }
}

fn halves(ty: Ty<'_>) -> Option<[Ty<'_>; 2]> {
    match *ty.peel_refs().kind() {
        ty::Tuple(fields) if fields.len() == 2 => Some([0, 1].map(|at| fields[at].peel_refs())),
        _ => None,
    }
}
