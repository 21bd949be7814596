//! Describes how addresses move through a crate. The entry point is [`describe`].
//!
//! | Module | Step |
//! | --- | --- |
//! | `translate`, `versions`, `integers` | read the program's own MIR |
//! | `model`, `exceptions`, `wakers` | stand in for a function of std, by its types |
//! | `outside` | stands in for what uses the crate from outside Rust |
//! | `builder`, `calls`, `foreign`, `casts`, `puns`, `unsizing`, `statics`, `buffers`, `private_types` | write the operations that all of these need |
//!
//! A value stays in sight only by a rule that holds for every correct program, and each rule says why.
//! Where none applies the value is *lost*, and the pointers at the other end of its route are *wild*.

mod buffers;
mod builder;
mod calls;
mod casts;
mod exceptions;
mod foreign;
mod integers;
mod model;
mod outside;
mod private_types;
mod puns;
mod statics;
mod translate;
mod unsizing;
mod versions;
mod wakers;

use std::ops::Deref;

use cordon_summaries::{Body, Key};
use rustc_hir::def_id::{DefId, LOCAL_CRATE};
use rustc_middle::mir::Promoted;
use rustc_middle::ty::print::with_no_trimmed_paths;
use rustc_middle::ty::{Instance, Ty};

use self::builder::Builder;
pub use self::translate::count_derefs;
use crate::compiler::session::session;
use crate::compiler::{self, Memo};
use crate::instances::{Instances, Walk};

/// Something that has a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Subject<'tcx> {
    Instance(Instance<'tcx>),
    Promoted(Instance<'tcx>, Promoted),
    /// Stands for the outside world, which calls an exported function or reads a static.
    Outside(DefId),
    /// What the crate says outside its functions.
    Crate,
}

struct Context<'tcx> {
    instances: Instances<'tcx>,
    walk: Walk<Subject<'tcx>>,
    returns_address: Memo<Instance<'tcx>, bool>,
    is_buffer: Memo<Ty<'tcx>, bool>,
}

impl<'tcx> Deref for Context<'tcx> {
    type Target = Instances<'tcx>;

    fn deref(&self) -> &Instances<'tcx> {
        &self.instances
    }
}

/// The fields of the same names in [`CrateSummary`](cordon_summaries::CrateSummary).
#[derive(Default)]
pub struct Addresses {
    pub bodies: Vec<Body>,
    pub entry_points: Vec<Key>,
    pub public: Vec<Key>,
    pub statics: Vec<Key>,
}

pub fn describe(instances: Instances<'_>, is_program: bool) -> Addresses {
    let cx = Context {
        instances,
        walk: Walk::new(),
        returns_address: Memo::default(),
        is_buffer: Memo::default(),
    };
    let mut found = Addresses::default();
    found.entry_points.push(cx.request(Subject::Crate));
    for root in cx.roots() {
        if root.is_entry_point {
            let key = cx.request(Subject::Outside(root.def));
            found.entry_points.push(key);
        }
        if !is_program {
            let key = cx.request(Subject::Instance(Instance::mono(cx.tcx, root.def)));
            found.public.extend(root.is_public.then_some(key));
        }
    }
    found.statics = statics::movable(cx.tcx);
    found.bodies = cx.walk.describe_all(|subject| cx.body(subject));
    found
}

impl<'tcx> Context<'tcx> {
    /// The key of a body, which some crate's summary will hold.
    fn request(&self, subject: Subject<'tcx>) -> Key {
        let tcx = self.tcx;
        self.walk.request(subject, || match subject {
            Subject::Instance(instance) => (
                compiler::stable_key(tcx, instance),
                self.is_upstream(instance),
            ),
            Subject::Promoted(instance, index) => {
                (compiler::stable_key(tcx, (instance, index)), false)
            }
            Subject::Outside(def) => (compiler::stable_key(tcx, (def, "outside")), false),
            Subject::Crate => (compiler::stable_key(tcx, LOCAL_CRATE.as_def_id()), false),
        })
    }

    fn body(&self, subject: Subject<'tcx>) -> Body {
        let mut builder = Builder::new(self, self.request(subject));
        match subject {
            Subject::Outside(def) => builder.outside(def),
            Subject::Crate => builder.whole_crate(),
            Subject::Instance(instance) if self.is_modelled(instance) => {
                model::describe(&mut builder, instance)
            }
            Subject::Instance(instance) => translate::describe(&mut builder, instance, None),
            Subject::Promoted(instance, index) => {
                translate::describe(&mut builder, instance, Some(index))
            }
        }
        if session().job.names_bodies {
            builder.body.name = with_no_trimmed_paths!(self.name(subject));
        }
        builder.body
    }

    fn name(&self, subject: Subject<'tcx>) -> String {
        match subject {
            Subject::Instance(instance) => instance.to_string(),
            Subject::Promoted(instance, index) => format!("{instance}::{index:?}"),
            Subject::Outside(def) => format!("outside {}", compiler::path(self.tcx, def)),
            Subject::Crate => "the crate".to_owned(),
        }
    }
}
