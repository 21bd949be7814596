//! The graph of a function that is known by its signature. The entry point is [`describe`].
//!
//! Whatever can be written may be made from whatever can be read, with one exception. Std cannot
//! look inside the program's types, or a type parameter with no bounds: it can only move them, or
//! pass them to the program's code. So each field of such a type has a pool of its own, and a
//! `Vec<User>` keeps names from passwords. So has each place in a pair (see `pairs`).

use cordon_summaries::dependence::{
    self, Binding, CONTROL, EdgeKind, Graph, Role, ValueId, ValueKind,
};
use rustc_hir::def::DefKind;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty, TyCtxt};

use super::Describer;
use super::classes::{Class, Classifier, bounds};
use super::interface::{self, Callee, Field, add_edge, add_value};
use super::layout::{OWN, Path};
use super::pairs::{Pairs, Sight};
use super::pools::{Passed, Pools};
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
    pools: Pools<'tcx>,
}

pub fn describe<'a, 'tcx>(describer: &'a Describer<'a, 'tcx>, callee: Callee<'tcx>) -> Graph {
    let fields = interface::fields(&describer.interface(callee));
    let mut graph = interface::empty_graph(fields.len());
    let classifier = Classifier::new(describer, callee);
    let mut model = Model {
        pools: Pools::new(&mut graph, &classifier),
        classifier,
        graph,
    };
    let has_cells = fields.iter().any(|field| field.leaf.shared);
    for &field in &fields {
        if let Some((input, role)) = field.input()
            && (role != Role::Alias || has_cells)
        {
            model.input(field, input);
        }
        if let Some((output, _)) = field.output() {
            model.output(callee, &fields, field, output);
        }
    }
    if let Callee::Function(instance) = callee
        && describer.cx.is_modelled(instance)
    {
        model.callbacks(instance);
    }
    model.pools.finish(&mut model.graph, &model.classifier);
    model.graph
}

impl<'tcx> Model<'_, 'tcx> {
    fn edge(&mut self, from: ValueId, to: ValueId, kind: EdgeKind) {
        add_edge(&mut self.graph, from, to, kind);
    }

    fn input(&mut self, field: Field<'tcx>, value: ValueId) {
        let (class, half) = (self.classifier.own(field), self.classifier.half(field));
        let open = self.pools.open;
        let leaf = Passed::new(field, value, class, half);
        match (class, half) {
            (Class::Open, None) if self.classifier.is_one_of_several(field) => {
                self.edge(value, self.pools.parts, EdgeKind::Data)
            }
            _ => self.pools.take(&mut self.graph, leaf, open),
        }
        // What a map is searched for decides what it gives.
        if let (Class::Sealed(ty, _), None) = (class, half)
            && !ty.is_closure()
            && self.classifier.pairs.as_ref().is_some_and(Pairs::is_map)
        {
            self.edge(value, open, EdgeKind::Data);
        }
    }

    fn output(
        &mut self,
        callee: Callee<'tcx>,
        all: &[Field<'tcx>],
        field: Field<'tcx>,
        value: ValueId,
    ) {
        let tcx = self.classifier.describer.cx.tcx;
        let (class, half) = (self.classifier.own(field), self.classifier.half(field));
        let is_result = field.role == Role::Result;
        let is_blend = matches!((class, half), (Class::Open, None))
            && self.classifier.is_one_of_several(field);
        self.graph.values[value as usize].kind = match is_blend {
            true => ValueKind::Blend,
            false => ValueKind::Computed,
        };
        let is_length = field.leaf.path == Path::default().under(OWN);
        if field.leaf.loans == 1
            && callee
                .instance()
                .is_some_and(|it| Item::Clear.has(tcx, it.def_id()))
        {
            // Nothing is left of what the collection held.
            self.edge(CONTROL, value, EdgeKind::Control);
        } else if !is_result && is_length && field.ty.builtin_deref(false).is_some_and(Ty::is_slice)
        {
            // No callee can change the length of a slice.
            self.edge(dependence::input(field.number), value, EdgeKind::Data);
        } else if is_result && self.makes_pointers(callee) && self.classifier.is_address(field) {
            self.edge(self.pools.afterwards, value, EdgeKind::Placement);
            for &from in all.iter().filter(|it| it.role != Role::Result) {
                if from.ty.is_integral() || self.classifier.is_address(from) {
                    self.edge(dependence::input(from.number), value, EdgeKind::Data);
                }
            }
        } else {
            let (leaf, open) = (
                Passed::new(field, value, class, half),
                self.pools.afterwards,
            );
            self.pools.give(&mut self.graph, leaf, open);
            let is_count = is_length && Item::List.has_type(tcx, field.ty);
            if is_result && (is_count || !self.classifier.is_generic(field.port)) {
                self.pools.give_measures(&mut self.graph, value);
            }
        }
    }

    /// Whether the function is declared to return an address, and so does not read one from memory.
    fn makes_pointers(&self, callee: Callee<'tcx>) -> bool {
        let (cx, tcx) = (
            self.classifier.describer.cx,
            self.classifier.describer.cx.tcx,
        );
        let Callee::Function(instance) = callee else {
            return false;
        };
        let def = instance.def_id();
        let is_raw = |ty: Ty<'tcx>| ty.is_raw_ptr() || Item::NonNull.has_type(tcx, ty);
        matches!(tcx.def_kind(def), DefKind::Fn | DefKind::AssocFn)
            && (tcx.fn_sig(def).skip_binder().skip_binder().output().walk())
                .any(|it| it.as_type().is_some_and(is_raw))
            && !Item::AtomicCell.has_method(tcx, def)
            && !(cx.is_modelled(instance) && cx.reach(instance).calls_out())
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
        // A thread-local finds its storage through a pointer that any other of its type could have.
        let finds_storage = |code: Ty<'tcx>| {
            code.is_fn_ptr()
                && code.fn_sig(tcx).output().skip_binder().is_raw_ptr()
                && Item::LocalKey.has_method(tcx, instance.def_id())
        };
        let indirect = reach.indirect.iter().filter(|it| !finds_storage(it.0));
        for &(code, method) in indirect.filter(|it| is_the_programs(it.0)) {
            let methods = method.map_or_else(|| cx.methods(code, code), |method| vec![method]);
            let methods = methods.into_iter();
            callees.extend(methods.map(|(def, args)| Callee::Method(Instance::new_raw(def, args))));
            callees.extend(code.is_fn_ptr().then_some(Callee::Pointer(code)));
        }
        for &(code, from) in &reach.made {
            describer.make(&mut self.graph, code, from);
            callees.extend(cx.drop_glue(from).map(Callee::Function));
        }
        let runs_once = callees.iter().filter(|it| !is_drop(**it)).count() == 1 && {
            let traits = bounds(tcx, instance).into_iter();
            let kinds = Vec::from_iter(traits.filter_map(|it| tcx.fn_trait_kind_from_def_id(it.0)));
            kinds == [ty::ClosureKind::FnOnce]
        };
        for callee in callees {
            self.call(
                callee,
                if runs_once {
                    self.pools.afterwards
                } else {
                    self.pools.open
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
        self.edge(self.pools.open, control.caller, EdgeKind::Control);
        call.inputs.push(control);
        let is_closure = (callee.instance()).is_some_and(|it| takes_tuple(describer.cx.tcx, it));
        let sight = (self.classifier.pairs.as_ref()).map(|pairs| pairs.sight(callee));
        let results = match sight {
            Some(Sight::Keys) => self.pools.compared,
            _ => results,
        };
        for field in interface::fields(&describer.interface(callee)) {
            let pairs = self.classifier.pairs.as_ref().zip(sight.as_ref());
            let half = pairs.and_then(|(pairs, sight)| pairs.of_callback(sight, field));
            if let Some(input) = field.input().map(|it| bind(&mut self.graph, it)) {
                let class = self.classifier.class(field, true);
                let (leaf, open) = (
                    Passed::new(field, input.caller, class, half),
                    self.pools.open,
                );
                self.pools.give(&mut self.graph, leaf, open);
                match (&sight, class) {
                    (Some(Sight::Anything), Class::Sealed(..)) if is_drop(callee) => {}
                    (Some(Sight::Anything), Class::Sealed(..)) => {
                        self.pools.give_measures(&mut self.graph, input.caller)
                    }
                    (Some(Sight::Anything), _) => {
                        self.pools
                            .give_place(&mut self.graph, Path::default(), input.caller)
                    }
                    (Some(Sight::Keys), Class::Open | Class::Mixed) => self.pools.give_place(
                        &mut self.graph,
                        Path::default().under(0),
                        input.caller,
                    ),
                    _ => {}
                }
                if (field.port > 0 || !is_closure) && half.is_none_or(|it| it.is_state) {
                    self.edge(self.pools.mapped, input.caller, EdgeKind::Data);
                }
                call.inputs.push(input);
            }
            if let Some(output) = field.output().map(|it| bind(&mut self.graph, it)) {
                let leaf = Passed::new(
                    field,
                    output.caller,
                    self.classifier.class(field, false),
                    half,
                );
                self.pools.take(&mut self.graph, leaf, results);
                call.outputs.push(output);
            }
        }
        self.graph.calls.push(call);
    }
}

fn is_drop(callee: Callee<'_>) -> bool {
    (callee.instance()).is_some_and(|it| matches!(it.def, InstanceKind::DropGlue(..)))
}
