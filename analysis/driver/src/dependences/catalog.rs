//! The tables of source locations and function names. The entry point is [`Catalog`].

use cordon_summaries::dependence::Dependences;
use rustc_data_structures::fx::{FxHashMap, FxIndexSet};
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::print::{
    with_no_trimmed_paths, with_no_visible_paths, with_resolve_crate_name,
};
use rustc_middle::ty::{self, Instance, Ty, TyCtxt};
use rustc_span::{FileName, Span};

use crate::compiler::locations;

pub struct Catalog<'tcx> {
    tcx: TyCtxt<'tcx>,
    spans: FxIndexSet<Span>,
    /// A trait's provided method is named after the type that it is called on.
    functions: FxIndexSet<(DefId, Option<Owner>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Item(DefId),
    Primitive(&'static str),
}

impl<'tcx> Catalog<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>) -> Self {
        Catalog {
            tcx,
            spans: FxIndexSet::default(),
            functions: FxIndexSet::default(),
        }
    }

    pub fn location(&mut self, span: Span) -> Option<u32> {
        let span = span.source_callsite().with_parent(None);
        (!span.is_dummy()).then(|| self.spans.insert_full(span).0 as u32)
    }

    pub fn name(&mut self, instance: Instance<'tcx>) -> Option<u32> {
        let (tcx, def) = (self.tcx, instance.def_id());
        let parent = tcx.opt_parent(def)?;
        let owner = match tcx.def_kind(parent) {
            DefKind::Trait => owner(instance.args.type_at(0)),
            DefKind::Impl { .. } => owner(tcx.type_of(parent).skip_binder()),
            _ => None,
        };
        Some(self.functions.insert_full((def, owner)).0 as u32)
    }

    pub fn store(self, into: &mut Dependences) {
        let mut paths = FxHashMap::default();
        into.names = (self.functions.iter())
            .map(|&(def, owner)| self.names(def, owner, &mut paths))
            .collect();
        let mut files: FxIndexSet<FileName> = FxIndexSet::default();
        for span in &self.spans {
            (into.locations).push(locations::locate(self.tcx, *span, &mut files));
        }
        into.files = files.into_iter().map(locations::absolute).collect();
    }

    /// A method goes by its type and by its trait; each by its public path and by its true one.
    fn names(
        &self,
        def: DefId,
        owner: Option<Owner>,
        known: &mut FxHashMap<DefId, [String; 2]>,
    ) -> Vec<String> {
        let tcx = self.tcx;
        let mut paths = |def: DefId| {
            let print = || with_resolve_crate_name!(with_no_trimmed_paths!(tcx.def_path_str(def)));
            let both = || [print(), with_no_visible_paths!(print())];
            known.entry(def).or_insert_with(both).to_vec()
        };
        let parent = tcx.parent(def);
        let implemented = match tcx.def_kind(parent) {
            DefKind::Trait => Some(parent),
            DefKind::Impl { of_trait: true } => Some(tcx.impl_trait_id(parent)),
            _ => None,
        };
        let mut scopes = match owner {
            Some(Owner::Item(owner)) => paths(owner),
            Some(Owner::Primitive(name)) => vec![name.to_owned()],
            None => Vec::new(),
        };
        scopes.extend(implemented.map(&mut paths).unwrap_or_default());
        let mut names = match tcx.opt_item_name(def).filter(|_| !scopes.is_empty()) {
            Some(name) => (scopes.iter().map(|scope| format!("{scope}::{name}"))).collect(),
            None => paths(def),
        };
        names.dedup();
        names
    }
}

fn owner(ty: Ty<'_>) -> Option<Owner> {
    Some(match *ty.peel_refs().kind() {
        ty::Adt(adt, _) => Owner::Item(adt.did()),
        ty::Str => Owner::Primitive("str"),
        ty::Slice(_) => Owner::Primitive("slice"),
        ty::RawPtr(..) => Owner::Primitive("pointer"),
        ty::Char => Owner::Primitive("char"),
        ty::Int(int) => Owner::Primitive(int.name_str()),
        ty::Uint(int) => Owner::Primitive(int.name_str()),
        ty::Float(float) => Owner::Primitive(float.name_str()),
        _ => return None,
    })
}
