//! Describes what each value depends on, for `flow` and `slice`. The entry point is [`describe`].
//!
//! | module | step |
//! | --- | --- |
//! | `layout` | splits a type into the fields that are followed |
//! | `futures` | turns the state machine of `async` code back into a plain function |
//! | `lower`, `places`, `call_sites`, `objects`, `calls` | turn MIR into writes of those fields, collected in `code` |
//! | `macros`, `text`, `unsafe_uses` | find the values that a sink may be given |
//! | `loans` | finds what a write through a unique reference also changes |
//! | `control`, `conditions` | find the branches that decide a write, and what they tested |
//! | `assemble` | puts the writes in single-assignment form |
//! | `model`, `classes`, `pairs`, `pools` | stand in for all of these where only a signature is known |

mod assemble;
mod call_sites;
mod calls;
mod catalog;
mod classes;
mod code;
mod conditions;
mod control;
mod futures;
mod interface;
mod layout;
mod loans;
mod lower;
mod macros;
mod model;
mod objects;
mod pairs;
mod places;
mod pools;
mod text;
mod unsafe_uses;

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{env, fs};

use cordon_summaries::Key;
use cordon_summaries::dependence::{Dependences, Graph};
use rustc_hir::def_id::DefId;
use rustc_middle::mir::{self, Promoted};
use rustc_middle::ty::{Instance, InstanceKind, Ty};

use self::catalog::Catalog;
use self::interface::Callee;
use self::layout::Layouts;
use crate::compiler::{self, Memo};
use crate::instances::{Instances, Walk};

/// Names a file that gets a line for each function of the program: the microseconds that it took.
const TIMES_VARIABLE: &str = "CORDON_FLOW_TIMES";

/// Something that has a graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject<'tcx> {
    Function(Instance<'tcx>),
    /// The initialiser of a constant or a static, and its type.
    Constant(Instance<'tcx>, Option<Promoted>, Ty<'tcx>),
    /// Passes an indirect call on to one implementation, or with `None` to one that std hides.
    Adapter(Callee<'tcx>, Option<Instance<'tcx>>),
}

struct Describer<'a, 'tcx> {
    cx: &'a Instances<'tcx>,
    layouts: Layouts<'a, 'tcx>,
    catalog: RefCell<Catalog<'tcx>>,
    lendings: Memo<Callee<'tcx>, loans::Lendings>,
    walk: Walk<Subject<'tcx>>,
}

pub fn describe(cx: &Instances<'_>) -> Dependences {
    let tcx = cx.tcx;
    let describer = Describer {
        cx,
        layouts: Layouts::new(cx),
        catalog: RefCell::new(Catalog::new(tcx)),
        lendings: Memo::default(),
        walk: Walk::new(),
    };
    let mut found = Dependences::default();
    for root in cx.roots() {
        let key = describer.request(describer.item(root.def));
        found
            .entry_points
            .extend(root.is_entry_point.then_some(key));
        found.public.extend(root.is_public.then_some(key));
    }
    let mut times = Vec::new();
    found.graphs = describer.walk.describe_all(|subject| {
        let start = Instant::now();
        let graph = describer.graph(subject);
        if graph.name.is_some() && graph.values.iter().any(|it| it.location.is_some()) {
            times.push(start.elapsed());
        }
        graph
    });
    describer.catalog.into_inner().store(&mut found);
    if let Some(path) = env::var_os(TIMES_VARIABLE)
        && let Err(error) = append_times(path.as_ref(), &times)
    {
        tcx.dcx().err(format!(
            "cordon: {TIMES_VARIABLE}: {}: {error}",
            path.display()
        ));
    }
    found
}

fn append_times(path: &Path, times: &[Duration]) -> io::Result<()> {
    let lines: String = times
        .iter()
        .map(|it| format!("{}\n", it.as_micros()))
        .collect();
    let mut file = fs::File::options().append(true).create(true).open(path)?;
    file.write_all(lines.as_bytes())
}

impl<'tcx> Describer<'_, 'tcx> {
    fn item(&self, def: DefId) -> Subject<'tcx> {
        let tcx = self.cx.tcx;
        let instance = Instance::mono(tcx, def);
        match tcx.is_static(def) {
            true => Subject::Constant(instance, None, instance.ty(tcx, layout::environment())),
            false => Subject::Function(instance),
        }
    }

    /// The key of a graph, which some crate's summary will hold.
    fn request(&self, subject: Subject<'tcx>) -> Key {
        let (cx, tcx) = (self.cx, self.cx.tcx);
        self.walk.request(subject, || {
            let (key, instance) = match subject {
                Subject::Function(instance) => {
                    (compiler::stable_key(tcx, instance), Some(instance))
                }
                Subject::Constant(instance, promoted, _) => (
                    compiler::stable_key(tcx, (instance, promoted)),
                    promoted.is_none().then_some(instance),
                ),
                Subject::Adapter(callee, target) => {
                    let target = compiler::stable_key(tcx, target);
                    (compiler::plain_key((self.key(callee), target)), None)
                }
            };
            (key, instance.is_some_and(|it| cx.is_upstream(it)))
        })
    }

    fn graph(&self, subject: Subject<'tcx>) -> Graph {
        let mut graph = match (subject, self.mir(subject)) {
            (_, Some(mir)) => assemble::assemble(lower::lower(self, subject, &mir)),
            (Subject::Adapter(callee, Some(target)), _) => {
                assemble::assemble(calls::adapter(self, callee, target))
            }
            (Subject::Adapter(callee, None), _) => model::describe(self, callee),
            (Subject::Function(instance), _) => model::describe(self, Callee::Function(instance)),
            (Subject::Constant(instance, promoted, ty), _) => {
                model::describe(self, Callee::Constant(instance, promoted, ty))
            }
        };
        graph.key = self.request(subject);
        match subject {
            Subject::Function(instance) => graph.name = self.catalog.borrow_mut().name(instance),
            Subject::Adapter(callee, _) => graph.implements = Some(self.key(callee)),
            Subject::Constant(..) => {}
        }
        graph
    }

    /// `None` for what is judged by its signature.
    fn mir(&self, subject: Subject<'tcx>) -> Option<mir::Body<'tcx>> {
        let (cx, tcx) = (self.cx, self.cx.tcx);
        let (instance, generic) = match subject {
            Subject::Constant(instance, Some(index), _) => {
                (instance, &tcx.promoted_mir(instance.def_id())[index])
            }
            Subject::Constant(instance, None, ty) if self.may_hold_code_or_cells(ty) => {
                (instance, cx.mir(instance)?)
            }
            Subject::Function(instance)
                if !cx.is_modelled(instance) || model::is_read_from_mir(tcx, instance) =>
            {
                (instance, cx.mir(instance)?)
            }
            _ => return None,
        };
        let mut mir = cx.instantiate(instance, generic.clone())?;
        if let InstanceKind::DropGlue(_, Some(dropped)) = instance.def {
            mir.local_decls[mir::Local::from_u32(1)].ty = self.unique_reference(dropped);
        }
        futures::unfold(tcx, &mut mir);
        Some(mir)
    }

    /// Any other constant depends on nothing, and nothing can be learnt from its initialiser.
    fn may_hold_code_or_cells(&self, ty: Ty<'tcx>) -> bool {
        !ty.is_primitive()
            && (self.cx.shapes.leads_to_heap(ty)
                || self.layouts.of(ty).iter().any(|leaf| leaf.shared))
    }

    fn unique_reference(&self, ty: Ty<'tcx>) -> Ty<'tcx> {
        Ty::new_mut_ref(self.cx.tcx, self.cx.tcx.lifetimes.re_erased, ty)
    }
}
