//! The walk over all that a crate's own functions need, which both kinds of summary share.

use std::cell::{Cell, RefCell};
use std::hash::Hash;

use cordon_summaries::Key;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::middle::codegen_fn_attrs::CodegenFnAttrFlags;
use rustc_middle::ty::{Instance, InstanceKind};

use super::Instances;
use crate::compiler::{Memo, is_std, memoised};

/// Only an endless instantiation gets this deep, which rustc rejects if it is ever used.
const DEPTH_LIMIT: usize = 2000;

/// A static or a non-generic function of this crate.
pub struct Root {
    pub def: DefId,
    /// It runs, or is read, with no caller in Rust: `main`, an exported symbol, a `#[used]` static.
    pub is_entry_point: bool,
    pub is_public: bool,
}

/// Gives each subject its key, and has it described once.
pub struct Walk<S> {
    keys: Memo<S, Key>,
    /// Each with the length of the chain of instances that led to it.
    pending: RefCell<Vec<(S, usize)>>,
    depth: Cell<usize>,
}

impl<S: Copy + Eq + Hash> Walk<S> {
    pub fn new() -> Self {
        Walk {
            keys: Memo::default(),
            pending: RefCell::default(),
            depth: Cell::new(0),
        }
    }

    /// `identify` gives the subject's key, and whether another crate's summary describes it.
    pub fn request(&self, subject: S, identify: impl FnOnce() -> (Key, bool)) -> Key {
        memoised(&self.keys, subject, || {
            let (key, is_upstream) = identify();
            if !is_upstream {
                let depth = self.depth.get() + 1;
                self.pending.borrow_mut().push((subject, depth));
            }
            key
        })
    }

    /// Describes all that has been requested, and all that describing it requests.
    pub fn describe_all<T>(&self, mut describe: impl FnMut(S) -> T) -> Vec<T> {
        let next = || self.pending.borrow_mut().pop();
        std::iter::from_fn(next)
            .filter(|(_, depth)| *depth <= DEPTH_LIMIT)
            .map(|(subject, depth)| {
                self.depth.set(depth);
                describe(subject)
            })
            .collect()
    }
}

impl<'tcx> Instances<'tcx> {
    pub fn roots(&self) -> Vec<Root> {
        let tcx = self.tcx;
        let main = tcx.entry_fn(()).map(|(main, _)| main);
        // `main` may be imported from another crate.
        let imported = main.filter(|main| !main.is_local());
        let own = tcx.hir_body_owners().map(|def| def.to_def_id());
        (imported.into_iter().chain(own))
            .filter(|def| self.is_described_once(*def))
            .map(|def| Root {
                def,
                is_entry_point: Some(def) == main || self.is_exported(def),
                is_public: (def.as_local())
                    .is_some_and(|def| tcx.effective_visibilities(()).is_exported(def)),
            })
            .collect()
    }

    fn is_exported(&self, def: DefId) -> bool {
        let attributes = self.tcx.codegen_fn_attrs(def);
        let used = CodegenFnAttrFlags::USED_COMPILER | CodegenFnAttrFlags::USED_LINKER;
        let is_kept = attributes.contains_extern_indicator()
            || attributes.flags.intersects(used)
            || attributes.link_section.is_some();
        is_kept && !(attributes.flags).contains(CodegenFnAttrFlags::RUSTC_STD_INTERNAL_SYMBOL)
    }

    /// Whether the summary of a crate below this one describes the instance.
    pub fn is_upstream(&self, instance: Instance<'tcx>) -> bool {
        matches!(instance.def, InstanceKind::Item(def) if !def.is_local()
            && !is_std(self.tcx, def.krate)
            && !self.tcx.is_foreign_item(def)
            && self.is_described_once(def))
    }

    /// A static or a non-generic function, whose own crate describes it for all others.
    fn is_described_once(&self, def: DefId) -> bool {
        let tcx = self.tcx;
        matches!(
            tcx.def_kind(def),
            DefKind::Fn | DefKind::AssocFn | DefKind::Static { .. }
        ) && !tcx.generics_of(def).requires_monomorphization(tcx)
            && !tcx
                .instantiate_and_check_impossible_predicates((def, Instance::mono(tcx, def).args))
    }
}
