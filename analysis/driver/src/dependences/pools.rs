//! Where values lie while a function of std has them. The entry points are [`Pools::take`] and
//! [`Pools::give`].

use cordon_summaries::dependence::EdgeKind::{self, Control, Data, Merged};
use cordon_summaries::dependence::{CONTROL, Graph, ValueId, ValueKind};
use rustc_data_structures::fx::FxIndexMap;
use rustc_middle::ty::Ty;

use super::classes::{Class, Classifier};
use super::interface::{Field, add_edge, add_value};
use super::layout::{OWN, Path};
use super::pairs::Half;

/// A leaf on its way into std or out of it.
#[derive(Clone, Copy)]
pub struct Passed<'tcx> {
    value: ValueId,
    class: Class<'tcx>,
    half: Option<Half>,
    kind: EdgeKind,
}

impl<'tcx> Passed<'tcx> {
    pub fn new(field: Field<'tcx>, value: ValueId, class: Class<'tcx>, half: Option<Half>) -> Self {
        let is_merged = matches!(class, Class::Mixed) && !field.leaf.path.ends_with(OWN);
        Passed {
            value,
            // An item of a `map` has a place only if the `map` lies outside the pair.
            class: match (class, half) {
                (Class::Mapped, Some(half)) if !half.is_state => Class::Open,
                _ => class,
            },
            half,
            kind: if is_merged { Merged } else { Data },
        }
    }
}

/// A type that std can only move, or `None` for the pair, and a path in it.
type Place<'tcx> = (Option<Ty<'tcx>>, Path);

pub struct Pools<'tcx> {
    /// What std can read while it may still call the program.
    pub open: ValueId,
    /// The same, and what a closure returns that is called only once.
    pub afterwards: ValueId,
    /// What is open and lay in a tuple or a collection, so that a result need not have all of it.
    pub parts: ValueId,
    pub mapped: ValueId,
    /// What decides the number of pairs, and what comes of comparing keys. These choose among the
    /// pairs as a branch would, and are data only to a count or a flag.
    pub compared: ValueId,
    /// What came from leaves that may hold anything.
    mixed_in: ValueId,
    /// What may go to such leaves.
    mixed_out: ValueId,
    taken: FxIndexMap<Place<'tcx>, ValueId>,
    given: FxIndexMap<Place<'tcx>, ValueId>,
}

impl<'tcx> Pools<'tcx> {
    pub fn new(graph: &mut Graph, classifier: &Classifier<'_, 'tcx>) -> Self {
        let [open, afterwards, mapped, compared, mixed_in, mixed_out] =
            [(); 6].map(|()| add_value(graph, ValueKind::Computed, None));
        let parts = add_value(graph, ValueKind::Join, None);
        add_edge(graph, CONTROL, open, Control);
        add_edge(graph, parts, open, Data);
        add_edge(graph, open, afterwards, Data);
        add_edge(graph, mapped, mixed_out, Data);
        if classifier.sees_inside {
            add_edge(graph, mapped, open, Data);
        }
        let mut pools = Pools {
            open,
            afterwards,
            parts,
            mapped,
            compared,
            mixed_in,
            mixed_out,
            taken: FxIndexMap::default(),
            given: FxIndexMap::default(),
        };
        if let Some(pairs) = &classifier.pairs {
            add_edge(graph, compared, open, Control);
            if pairs.compares {
                pools.give_place(graph, Path::default().under(0), compared);
            }
        }
        pools
    }

    /// Std receives a leaf. If it can read it, that goes to `open`.
    pub fn take(&mut self, graph: &mut Graph, leaf: Passed<'tcx>, open: ValueId) {
        // Any one of the values of a place may come out.
        let mut taken = |graph: &mut Graph, place| {
            *(self.taken.entry(place)).or_insert_with(|| add_value(graph, ValueKind::Join, None))
        };
        let pool = match (leaf.class, leaf.half) {
            (Class::Sealed(ty, path), _) => taken(graph, (Some(ty), path)),
            (Class::Mapped, _) => self.mapped,
            (_, None) => open,
            (_, Some(half)) => {
                if half.is_state {
                    add_edge(graph, leaf.value, self.compared, leaf.kind);
                }
                taken(graph, (None, half.path))
            }
        };
        add_edge(graph, leaf.value, pool, leaf.kind);
        if matches!(leaf.class, Class::Mixed) && (open == self.open || leaf.half.is_some()) {
            add_edge(graph, leaf.value, self.mixed_in, Merged);
            if leaf.half.is_some_and(|it| it.is_state) {
                add_edge(graph, leaf.value, self.mapped, Merged);
            }
        }
    }

    /// Std provides a leaf, and may choose it by `open`.
    pub fn give(&mut self, graph: &mut Graph, leaf: Passed<'tcx>, open: ValueId) {
        match leaf.class {
            Class::Sealed(ty, path) => {
                let pool = self.given(graph, (Some(ty), path));
                add_edge(graph, pool, leaf.value, Data);
                // Std chooses among the elements of a collection, but has one closure of a type.
                if ty.is_closure() {
                    return;
                }
            }
            Class::Mapped => add_edge(graph, self.mapped, leaf.value, Data),
            Class::Mixed => add_edge(graph, self.mixed_out, leaf.value, Merged),
            Class::Open => {}
        }
        add_edge(graph, open, leaf.value, Data);
        match (leaf.class, leaf.half) {
            (_, Some(half)) => self.give_place(graph, half.path, leaf.value),
            (Class::Mixed, None) if leaf.kind == Merged => {
                self.give_place(graph, Path::default(), leaf.value)
            }
            _ => {}
        }
    }

    pub fn give_place(&mut self, graph: &mut Graph, path: Path, value: ValueId) {
        let pool = self.given(graph, (None, path));
        add_edge(graph, pool, value, Data);
    }

    /// For a count or a flag.
    pub fn give_measures(&mut self, graph: &mut Graph, value: ValueId) {
        add_edge(graph, self.compared, value, Data);
    }

    fn given(&mut self, graph: &mut Graph, place: Place<'tcx>) -> ValueId {
        *(self.given.entry(place)).or_insert_with(|| add_value(graph, ValueKind::Computed, None))
    }

    /// Lets what was taken for each place reach all that is given from it.
    pub fn finish(&self, graph: &mut Graph, classifier: &Classifier<'_, 'tcx>) {
        for (&(ty, path), &taken) in &self.taken {
            if ty.is_some() {
                add_edge(graph, taken, self.mixed_out, Data);
            }
            if classifier.sees_inside {
                add_edge(graph, taken, self.open, Data);
            }
            for (&(_, wanted), &given) in self.given.iter().filter(|(it, _)| it.0 == ty) {
                if path.overlaps(wanted) {
                    let is_part = ty.is_some() && path.depth() < wanted.depth();
                    add_edge(graph, taken, given, if is_part { Merged } else { Data });
                }
            }
        }
        for (_, &given) in self.given.iter().filter(|(it, _)| it.0.is_some()) {
            add_edge(graph, self.mixed_in, given, Data);
        }
    }
}
