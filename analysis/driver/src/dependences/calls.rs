//! Both sides of a call. The entry points are [`Frame::enter`], [`Frame::leave`] and [`Frame::call`].

use cordon_summaries::dependence::{self, Binding, CONTROL, EdgeKind, Role, ValueKind};
use rustc_middle::ty::{Instance, Ty};

use super::code::{Block, Code, Control, Value, Variable, VariableId};
use super::interface::{self, Callee, Field};
use super::{Describer, loans};
use crate::instances::takes_tuple;

/// The function that is being described.
pub struct Frame<'a, 'tcx> {
    pub describer: &'a Describer<'a, 'tcx>,
    pub code: Code,
    /// The parameters, and last the result.
    pub ports: Vec<Value<'tcx>>,
    /// Each field of the interface, with the variable that the caller gets back in it.
    returned: Vec<(Field<'tcx>, VariableId)>,
}

/// Takes an indirect call and makes a direct one.
pub fn adapter<'a, 'tcx>(
    describer: &'a Describer<'a, 'tcx>,
    callee: Callee<'tcx>,
    target: Instance<'tcx>,
) -> Code {
    let tcx = describer.cx.tcx;
    let mut frame = Frame::enter(describer, callee, 1);
    let mut args = frame.ports.clone();
    let result = args.pop().expect("every interface has a result");
    if matches!(callee, Callee::Pointer(_)) && takes_tuple(tcx, target) {
        let tuple = frame.fresh(Ty::new_tup_from_iter(tcx, args.iter().map(|arg| arg.ty)));
        for (step, arg) in (0..).zip(&args) {
            frame.code.transfer(arg, &tuple.field(step, arg.ty));
        }
        args = vec![frame.fresh(tcx.types.unit), tuple];
    }
    frame.call(Callee::of(target), &args, &result, Vec::new());
    frame.leave();
    frame.finish()
}

impl<'a, 'tcx> Frame<'a, 'tcx> {
    pub fn enter(describer: &'a Describer<'a, 'tcx>, callee: Callee<'tcx>, blocks: usize) -> Self {
        let interface = describer.interface(callee);
        let fields = interface::fields(&interface);
        let mut code = Code {
            graph: interface::empty_graph(fields.len()),
            blocks: (0..blocks).map(|_| Block::default()).collect(),
            ..Code::default()
        };
        let ports: Vec<Value<'tcx>> = (interface.iter())
            .map(|port| code.fresh(port.ty, &port.leaves))
            .collect();
        let mut returned = Vec::new();
        for (field, slot) in fields
            .into_iter()
            .zip(ports.iter().flat_map(|it| &it.slots))
        {
            let (mut held, is_borrowed) = (slot.variable, field.leaf.is_borrowed());
            if field.role == Role::Result && is_borrowed {
                code.borrowed_results.push((field.number, held));
            } else if let Some((input, _)) = field.input() {
                let input = code.fixed(input);
                let write = code.pass(input, held);
                if is_read_only(&ports[field.port]) {
                    write.kind = EdgeKind::ReadOnly;
                }
                code.variables[held].assignments += u32::from(field.role != Role::Result);
                if is_borrowed {
                    held = code.variable(Variable {
                        holds_loan: field.leaf.loans > 1,
                        ..Variable::default()
                    });
                    code.pass(input, held);
                    code.lend(held, slot.variable, true);
                    code.borrowed_parameters.push((field.number, held));
                }
            }
            returned.push((field, held));
        }
        Frame {
            describer,
            code,
            ports,
            returned,
        }
    }

    /// Returns from the current block.
    pub fn leave(&mut self) {
        self.code.location = None;
        for &(field, held) in &self.returned {
            if field.output().is_some() {
                let output = self.code.fixed(dependence::output(field.number));
                self.code.pass(held, output);
            }
        }
        self.code.blocks[self.code.block].returns = true;
    }

    /// Returns at an `await`. The body goes on, so this is no end that a branch could choose.
    pub fn pause(&mut self) {
        self.leave();
        self.code.blocks[self.code.block].returns = false;
    }

    /// The next poll counts as starting over, so it must find what this one was given.
    pub fn keep_captures(&mut self) {
        for (field, _) in &self.returned {
            if let (0, Some((from, _)), Some((to, _))) = (field.port, field.input(), field.output())
            {
                interface::add_edge(&mut self.code.graph, from, to, EdgeKind::Data);
            }
        }
    }

    pub fn finish(mut self) -> Code {
        // A function that never returns has still changed the cells that it was given.
        (self.code.block, self.code.location) = (0, None);
        if !self.code.blocks.iter().any(|block| block.returns) {
            for &(field, held) in self.returned.iter().filter(|(it, _)| it.leaf.shared) {
                let output = self.code.fixed(dependence::output(field.number));
                self.code.pass(held, output);
            }
        }
        loans::settle(&mut self.code);
        self.code
    }

    pub fn fresh(&mut self, ty: Ty<'tcx>) -> Value<'tcx> {
        self.code.fresh(ty, &self.describer.layouts.of(ty))
    }

    /// `chosen_by` holds what decides which function runs.
    pub fn call(
        &mut self,
        callee: Callee<'tcx>,
        args: &[Value<'tcx>],
        destination: &Value<'tcx>,
        chosen_by: Vec<VariableId>,
    ) {
        let (describer, code) = (self.describer, &mut self.code);
        let interface = describer.interface(callee);
        let (result_port, parameters) = interface.split_last().expect("there is a result");
        let mut ports = Vec::new();
        for (at, port) in parameters.iter().enumerate() {
            ports.push(match args.get(at) {
                Some(arg) if arg.has_leaves(&port.leaves) => arg.clone(),
                arg => {
                    let copy = code.fresh(port.ty, &port.leaves);
                    arg.inspect(|arg| code.transfer(arg, &copy));
                    copy
                }
            });
        }
        let is_direct = !destination.through && destination.has_leaves(&result_port.leaves);
        let result = match is_direct {
            true => destination.clone(),
            false => code.fresh(result_port.ty, &result_port.leaves),
        };
        let slots = ports.iter().chain([&result]).flat_map(|port| &port.slots);
        let held: Vec<VariableId> = slots.map(|slot| slot.variable).collect();
        let fields = interface::fields(&interface);

        let mut call = describer.start_call(&mut code.graph, callee, code.location);
        call.within = code.within;
        let (caller, point) = code.point(ValueKind::Computed);
        code.write(point, chosen_by).kind = EdgeKind::Control;
        call.inputs.push(Binding {
            caller,
            callee: CONTROL,
            role: Role::Control,
        });
        for (field, &variable) in fields.iter().zip(&held) {
            let Some((callee, role)) = field.input() else {
                continue;
            };
            let caller;
            if field.role == Role::Result && field.leaf.is_borrowed() {
                let later;
                (caller, later) = code.point(ValueKind::Shared);
                code.lend(later, variable, false);
            } else {
                let point;
                (caller, point) = code.point(ValueKind::Computed);
                let write = code.pass(variable, point);
                if ports.get(field.port).is_some_and(is_read_only) {
                    write.kind = EdgeKind::ReadOnly;
                }
            }
            call.inputs.push(Binding {
                caller,
                callee,
                role,
            });
        }
        for (field, &variable) in fields.iter().zip(&held) {
            let Some((callee, role)) = field.output() else {
                continue;
            };
            let (caller, point) = code.point(ValueKind::Computed);
            let write = code.pass(point, variable);
            match role {
                Role::Result if field.leaf.shared => write.control = Control::IfReassigned,
                Role::Result => write.control = Control::Always,
                // The callee's own writes depend on the decision to call it.
                _ => write.through = !field.leaf.shared,
            }
            code.variables[variable].assignments += u32::from(role == Role::Result);
            call.outputs.push(Binding {
                caller,
                callee,
                role,
            });
        }
        code.graph.calls.push(call);

        // C's variadic functions take more than their signature says.
        let extra: Vec<VariableId> = (args.iter().skip(parameters.len()))
            .flat_map(Value::variables)
            .collect();
        if !extra.is_empty() {
            let inputs = &code.graph.calls.last().expect("just added").inputs;
            let is_argument = |input: &&Binding| input.role == Role::Argument;
            let points = Vec::from_iter(inputs.iter().filter(is_argument).map(|it| it.caller));
            for point in points {
                let point = code.fixed(point);
                code.write(point, extra.clone());
            }
        }
        for &(holder, lender) in describer.lendings(callee).iter() {
            let pair = (held[holder as usize], held[lender as usize]);
            match fields[holder as usize].role {
                Role::Result => drop(code.lend(pair.1, pair.0, false)),
                _ => code.redirections.push(pair),
            }
        }
        if !is_direct {
            code.transfer(&result, destination);
        }
    }
}

fn is_read_only(value: &Value<'_>) -> bool {
    value.ty.ref_mutability().is_some_and(|it| it.is_not())
}
