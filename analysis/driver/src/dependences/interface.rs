//! The leaves that a caller and a callee exchange. The entry point is [`Describer::interface`].

use std::rc::Rc;

use cordon_summaries::Key;
use cordon_summaries::dependence::{
    self, Call, Edge, EdgeKind, Graph, Role, Value, ValueId, ValueKind,
};
use rustc_middle::mir::Promoted;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty};

use super::layout::{self, Leaf};
use super::{Describer, Subject};
use crate::compiler;
use crate::instances::Signature;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee<'tcx> {
    Function(Instance<'tcx>),
    Constant(Instance<'tcx>, Option<Promoted>, Ty<'tcx>),
    /// A trait's method, with a trait object for `Self`.
    Method(Instance<'tcx>),
    Pointer(Ty<'tcx>),
}

impl<'tcx> Callee<'tcx> {
    pub fn of(instance: Instance<'tcx>) -> Self {
        match instance.def {
            InstanceKind::Virtual(method, _) => {
                Callee::Method(Instance::new_raw(method, instance.args))
            }
            _ => Callee::Function(instance),
        }
    }

    pub fn instance(self) -> Option<Instance<'tcx>> {
        match self {
            Callee::Function(instance) | Callee::Method(instance) => Some(instance),
            Callee::Constant(..) | Callee::Pointer(_) => None,
        }
    }
}

/// A parameter, or the result.
pub struct Port<'tcx> {
    pub ty: Ty<'tcx>,
    pub leaves: Rc<[Leaf]>,
    pub role: Role,
}

/// One leaf of a port.
#[derive(Clone, Copy)]
pub struct Field<'tcx> {
    /// Counted through the whole interface.
    pub number: u32,
    pub port: usize,
    pub ty: Ty<'tcx>,
    pub leaf: Leaf,
    pub role: Role,
}

impl Field<'_> {
    /// The callee's value for what comes in, if anything does.
    pub fn input(self) -> Option<(ValueId, Role)> {
        let role = match self.role {
            Role::Result if self.leaf.shared || self.leaf.is_borrowed() => Role::Alias,
            Role::Result => return None,
            role => role,
        };
        Some((dependence::input(self.number), role))
    }

    pub fn output(self) -> Option<(ValueId, Role)> {
        let role = match self.role {
            Role::Result => Role::Result,
            _ if self.leaf.shared => Role::Alias,
            role if self.leaf.is_borrowed() => role,
            _ => return None,
        };
        Some((dependence::output(self.number), role))
    }
}

pub fn fields<'tcx>(ports: &[Port<'tcx>]) -> Vec<Field<'tcx>> {
    let leaves = (ports.iter().enumerate())
        .flat_map(|(at, port)| port.leaves.iter().map(move |leaf| (at, port, *leaf)));
    (0..)
        .zip(leaves)
        .map(|(number, (port, &Port { ty, role, .. }, leaf))| Field {
            number,
            port,
            ty,
            leaf,
            role,
        })
        .collect()
}

/// A graph with nothing but the values of its interface.
pub fn empty_graph(fields: usize) -> Graph {
    let mut graph = Graph::default();
    add_value(&mut graph, ValueKind::Computed, None);
    for _ in 0..fields {
        add_value(&mut graph, ValueKind::Computed, None);
        add_value(&mut graph, ValueKind::Join, None);
    }
    graph.interface = graph.values.len() as u32;
    graph
}

pub fn add_value(graph: &mut Graph, kind: ValueKind, location: Option<u32>) -> ValueId {
    graph.values.push(Value { kind, location });
    graph.values.len() as u32 - 1
}

pub fn add_edge(graph: &mut Graph, from: ValueId, to: ValueId, kind: EdgeKind) {
    graph.edges.push(Edge {
        from,
        to,
        kind,
        guard: None,
    });
}

impl<'tcx> Describer<'_, 'tcx> {
    /// The parameters, and last the result.
    pub(super) fn interface(&self, callee: Callee<'tcx>) -> Vec<Port<'tcx>> {
        let signature = self.signature(callee);
        let port = |ty, role| Port {
            ty,
            leaves: self.layouts.of(ty),
            role,
        };
        let mut ports: Vec<Port<'tcx>> = (signature.inputs.iter())
            .map(|ty| port(*ty, Role::Argument))
            .collect();
        let item = (callee.instance()).and_then(|it| self.cx.tcx.opt_associated_item(it.def_id()));
        if let Some(first) = ports.first_mut()
            && item.is_some_and(|item| item.is_method())
        {
            first.role = Role::Receiver;
            // The object may have been made for a subtrait, whose leaves could differ.
            if matches!(callee, Callee::Method(_)) {
                first.leaves = layout::closed(true, true);
            }
        }
        ports.push(port(signature.output, Role::Result));
        ports
    }

    fn signature(&self, callee: Callee<'tcx>) -> Signature<'tcx> {
        match callee {
            Callee::Function(Instance {
                def: InstanceKind::DropGlue(_, Some(dropped)),
                ..
            }) => Signature {
                inputs: Rc::new([self.unique_reference(dropped)]),
                output: self.cx.tcx.types.unit,
            },
            Callee::Function(instance) | Callee::Method(instance) => self.cx.signature(instance),
            Callee::Constant(_, _, output) => Signature {
                inputs: Rc::new([]),
                output,
            },
            Callee::Pointer(pointer) => Signature::of_pointer(self.cx.tcx, pointer),
        }
    }

    pub(super) fn key(&self, callee: Callee<'tcx>) -> Key {
        let tcx = self.cx.tcx;
        let types = |skip| Vec::from_iter(self.signature(callee).types().skip(skip));
        match callee {
            Callee::Function(instance) => self.request(Subject::Function(instance)),
            Callee::Constant(instance, promoted, ty) => {
                self.request(Subject::Constant(instance, promoted, ty))
            }
            Callee::Method(method) => compiler::stable_key(tcx, (method.def_id(), types(1))),
            Callee::Pointer(_) => compiler::stable_key(tcx, types(0)),
        }
    }

    /// A call from `graph` that has no bindings yet.
    pub(super) fn start_call(
        &self,
        graph: &mut Graph,
        callee: Callee<'tcx>,
        location: Option<u32>,
    ) -> Call {
        let tcx = self.cx.tcx;
        if let Callee::Method(method) = callee
            && compiler::is_std(tcx, method.def_id().krate)
            && !tcx.is_fn_trait(tcx.parent(method.def_id()))
        {
            // Std makes objects of its own traits where the program cannot see it.
            let hidden = self.request(Subject::Adapter(callee, None));
            graph.makes.push(hidden);
        }
        Call {
            callee: self.key(callee),
            name: (callee.instance()).and_then(|it| self.catalog.borrow_mut().name(it)),
            location,
            within: None,
            inputs: Vec::new(),
            outputs: Vec::new(),
        }
    }

    /// Notes that a trait object or a function pointer of type `code` is made from `from`.
    pub(super) fn make(&self, graph: &mut Graph, code: Ty<'tcx>, from: Ty<'tcx>) {
        let (cx, tcx) = (self.cx, self.cx.tcx);
        let mut implement = |callee, target: Option<Instance<'tcx>>| {
            let adapter = target.map(|target| Subject::Adapter(callee, Some(target)));
            graph.makes.extend(adapter.map(|it| self.request(it)));
        };
        if !code.is_trait() {
            return implement(Callee::Pointer(code), self.function_of(from));
        }
        for (method, args) in cx.methods(code, from) {
            let erased = [code.into()].into_iter().chain(args.iter().skip(1));
            let called = Instance::new_raw(method, tcx.mk_args_from_iter(erased));
            implement(Callee::Method(called), cx.resolve(method, args));
        }
    }

    /// What a function pointer runs that is made from this type.
    pub(super) fn function_of(&self, ty: Ty<'tcx>) -> Option<Instance<'tcx>> {
        match *ty.kind() {
            ty::FnDef(def, args) => self.cx.resolve(def, args),
            ty::Closure(def, args) => Some(Instance::new_raw(def, args)),
            _ => None,
        }
    }
}
