//! The graph of a function that is known by its signature. The entry point is [`describe`].
//!
//! Whatever can be written may be made from whatever can be read, with one exception. Std cannot
//! look inside the program's types, or a type parameter with no bounds: it can only move them, or
//! pass them to the program's code. So each field of such a type has a pool of its own, and a
//! `Vec<User>` keeps names from passwords.

use cordon_summaries::dependence::{
    Binding, CONTROL, Edge, EdgeKind, Graph, Role, ValueId, ValueKind,
};
use rustc_data_structures::fx::FxIndexMap;
use rustc_hir::def::DefKind;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TyCtxt};

use super::Describer;
use super::classes::{Class, Classifier, bounds};
use super::interface::{self, Callee, add_value};
use super::layout::Path;
use crate::instances::takes_tuple;
use crate::library::Item;

/// Small functions of std that only take values apart and put them together.
pub fn is_read_from_mir<'tcx>(tcx: TyCtxt<'tcx>, instance: Instance<'tcx>) -> bool {
    let def = match instance.def {
        InstanceKind::Item(def) if matches!(tcx.def_kind(def), DefKind::Fn | DefKind::AssocFn) => {
            def
        }
        _ => return false,
    };
    let is = |group: Item| group.has(tcx, def);
    let is_provided = tcx.trait_of_assoc(def).is_some();
    match Item::SmallEnum.has_method(tcx, def) {
        true => !is(Item::LargeEnumMethod),
        false if is_provided => is(Item::MakeMap),
        false => is(Item::SmallFunction) || is(Item::CallThroughReference),
    }
}

struct Model<'a, 'tcx> {
    classifier: Classifier<'a, 'tcx>,
    graph: Graph,
    /// What std can read while it may still call the program.
    open: ValueId,
    /// The same, and what a closure returns that is called only once.
    afterwards: ValueId,
    /// What came from leaves that may hold anything, and what may go to them.
    mixed_in: ValueId,
    mixed_out: ValueId,
    mapped: ValueId,
    pools: FxIndexMap<Ty<'tcx>, Vec<(Path, ValueId)>>,
}

pub fn describe<'a, 'tcx>(describer: &'a Describer<'a, 'tcx>, callee: Callee<'tcx>) -> Graph {
    let fields = interface::fields(&describer.interface(callee));
    let mut graph = interface::empty_graph(fields.len());
    let [open, afterwards, mixed_in, mixed_out, mapped] =
        [(); 5].map(|()| add_value(&mut graph, ValueKind::Computed, None));
    let mut model = Model {
        classifier: Classifier::new(describer, callee),
        graph,
        open,
        afterwards,
        mixed_in,
        mixed_out,
        mapped,
        pools: FxIndexMap::default(),
    };
    model.edge(CONTROL, open, EdgeKind::Control);
    model.edge(mixed_in, open, EdgeKind::Data);
    model.edge(open, afterwards, EdgeKind::Data);

    model.edge(mapped, mixed_out, EdgeKind::Data);
    if model.classifier.sees_inside {
        model.edge(mapped, open, EdgeKind::Data);
    }

    // `clear` leaves nothing of what a collection held.
    let clears =
        (callee.instance()).is_some_and(|it| Item::Clear.has(describer.cx.tcx, it.def_id()));
    let has_cells = fields.iter().any(|field| field.leaf.shared);
    for &field in &fields {
        let class = model.classifier.own(field);
        if let Some((input, role)) = field.input()
            && (role != Role::Alias || has_cells)
        {
            model.take(class, input, open);
        }
        if let Some((output, _)) = field.output() {
            model.graph.values[output as usize].kind = ValueKind::Computed;
            match clears && field.leaf.loans == 1 {
                true => model.edge(CONTROL, output, EdgeKind::Control),
                false => model.give(class, output, afterwards),
            }
        }
    }
    if let Callee::Function(instance) = callee
        && describer.cx.is_modelled(instance)
    {
        model.callbacks(instance);
    }
    model.graph
}

impl<'tcx> Model<'_, 'tcx> {
    fn edge(&mut self, from: ValueId, to: ValueId, kind: EdgeKind) {
        self.graph.edges.push(Edge {
            from,
            to,
            kind,
            guard: None,
        });
    }

    fn pools(&mut self, ty: Ty<'tcx>, path: Path) -> Vec<ValueId> {
        if !self.pools.contains_key(&ty) {
            let mut pools = Vec::new();
            for leaf in self.classifier.describer.layouts.of(ty).iter() {
                let pool = add_value(&mut self.graph, ValueKind::Computed, None);
                // Std chooses among the elements of a collection, but has one closure of a type.
                let choice = if ty.is_closure() {
                    self.mixed_in
                } else {
                    self.open
                };
                self.edge(choice, pool, EdgeKind::Data);
                self.edge(pool, self.mixed_out, EdgeKind::Data);
                if self.classifier.sees_inside {
                    self.edge(pool, self.open, EdgeKind::Data);
                }
                pools.push((leaf.path, pool));
            }
            self.pools.insert(ty, pools);
        }
        let matching = self.pools[&ty].iter().filter(|(it, _)| it.overlaps(path));
        matching.map(|(_, pool)| *pool).collect()
    }

    /// Std receives a value.
    fn take(&mut self, class: Class<'tcx>, value: ValueId, open: ValueId) {
        let pools = match class {
            Class::Sealed(ty, path) => self.pools(ty, path),
            Class::Mapped => vec![self.mapped],
            Class::Mixed if open == self.open => vec![self.mixed_in],
            Class::Mixed | Class::Open => vec![open],
        };
        (pools.into_iter()).for_each(|pool| self.edge(value, pool, EdgeKind::Data));
    }

    /// Std provides a value.
    fn give(&mut self, class: Class<'tcx>, value: ValueId, open: ValueId) {
        let pools = match class {
            Class::Sealed(ty, path) if ty.is_closure() => self.pools(ty, path),
            Class::Sealed(ty, path) => [self.pools(ty, path), vec![open]].concat(),
            Class::Mapped => vec![self.mapped, open],
            Class::Mixed => vec![self.mixed_out, open],
            Class::Open => vec![open],
        };
        (pools.into_iter()).for_each(|pool| self.edge(pool, value, EdgeKind::Data));
    }

    fn callbacks(&mut self, instance: Instance<'tcx>) {
        let describer = self.classifier.describer;
        let (cx, tcx) = (describer.cx, describer.cx.tcx);
        let reach = cx.reach(instance);
        let mut callees = Vec::from_iter(reach.callbacks.keys().map(|it| Callee::of(*it)));
        // Std's objects of its own run only what `callbacks` has already, and `Any` runs nothing.
        let signatures = reach.callbacks.keys().chain([&instance]);
        let signatures = signatures.filter(|_| !reach.indirect.is_empty());
        let given = Vec::from_iter(signatures.flat_map(|it| cx.code_in_signature(*it)));
        let is_the_programs = |code: Ty<'tcx>| {
            let is_any = |def| Item::Any.has(tcx, def);
            given.contains(&cx.code_class(code))
                && !matches!(code.kind(), ty::Dynamic(it, _) if it.principal_def_id().is_some_and(is_any))
        };
        for &(code, method) in reach.indirect.iter().filter(|it| is_the_programs(it.0)) {
            let methods = method.map_or_else(|| cx.methods(code, code), |method| vec![method]);
            let methods = methods.into_iter();
            callees.extend(methods.map(|(def, args)| Callee::Method(Instance::new_raw(def, args))));
            callees.extend(code.is_fn_ptr().then_some(Callee::Pointer(code)));
        }
        for &(code, from) in &reach.made {
            describer.make(&mut self.graph, code, from);
            callees.extend(cx.drop_glue(from).map(Callee::Function));
        }
        let is_drop = |callee: &Callee<'tcx>| {
            (callee.instance()).is_some_and(|it| matches!(it.def, InstanceKind::DropGlue(..)))
        };
        let runs_once = callees.iter().filter(|it| !is_drop(it)).count() == 1 && {
            let traits = bounds(tcx, instance).into_iter();
            let kinds = Vec::from_iter(traits.filter_map(|it| tcx.fn_trait_kind_from_def_id(it.0)));
            kinds == [ty::ClosureKind::FnOnce]
        };
        for callee in callees {
            self.call(
                callee,
                if runs_once {
                    self.afterwards
                } else {
                    self.open
                },
            );
        }
    }

    fn call(&mut self, callee: Callee<'tcx>, results: ValueId) {
        let describer = self.classifier.describer;
        let mut call = describer.start_call(&mut self.graph, callee, None);
        let bind = |graph: &mut Graph, (callee, role)| Binding {
            caller: add_value(graph, ValueKind::Computed, None),
            callee,
            role,
        };
        let control = bind(&mut self.graph, (CONTROL, Role::Control));
        self.edge(self.open, control.caller, EdgeKind::Control);
        call.inputs.push(control);
        let is_closure = (callee.instance()).is_some_and(|it| takes_tuple(describer.cx.tcx, it));
        for field in interface::fields(&describer.interface(callee)) {
            if let Some(input) = field.input().map(|it| bind(&mut self.graph, it)) {
                self.give(self.classifier.class(field, true), input.caller, self.open);
                if field.port > 0 || !is_closure {
                    self.edge(self.mapped, input.caller, EdgeKind::Data);
                }
                call.inputs.push(input);
            }
            if let Some(output) = field.output().map(|it| bind(&mut self.graph, it)) {
                self.take(self.classifier.class(field, false), output.caller, results);
                call.outputs.push(output);
            }
        }
        self.graph.calls.push(call);
    }
}
