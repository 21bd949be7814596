//! The tables of source locations and of names. The entry point is [`Catalog`].

use cordon_summaries::dependence::Dependences;
use rustc_data_structures::fx::{FxHashMap, FxIndexSet};
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::print::{
    with_no_trimmed_paths, with_no_visible_paths, with_resolve_crate_name,
};
use rustc_middle::ty::{self, EarlyBinder, Instance, Ty, TyCtxt};
use rustc_span::{FileName, Span, Symbol, SyntaxContext, sym};

use crate::compiler::{self, locations};
use crate::library::Item;

pub struct Catalog<'tcx> {
    tcx: TyCtxt<'tcx>,
    spans: FxIndexSet<Span>,
    named: FxIndexSet<Named>,
    nestings: FxIndexSet<Vec<u32>>,
}

/// A function or a macro.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Named {
    def: DefId,
    /// A trait's provided method is named after the type that it is called on.
    owner: Option<Owner>,
    /// For a function of std that writes bytes: where they end up.
    target: Option<Target>,
    /// For a function that reads the environment: the variable, if it is known.
    variable: Option<Symbol>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    Memory,
    /// One of std's files or streams, maybe inside a buffer or behind a reference.
    Stream(DefId),
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Item(DefId),
    Primitive(&'static str),
}

impl<'tcx> Catalog<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>) -> Self {
        let mut catalog = Catalog {
            tcx,
            spans: FxIndexSet::default(),
            named: FxIndexSet::default(),
            nestings: FxIndexSet::default(),
        };
        // A policy may name a macro that the program does not use yet.
        for def in tcx.hir_crate_items(()).definitions() {
            if matches!(tcx.def_kind(def), DefKind::Macro(_)) {
                catalog.add(def.to_def_id(), None, None);
            }
        }
        catalog
    }

    /// Code that a macro or a loop expands to stands at the narrowest text that it came from: the
    /// head of the loop, a name in a format string, or else the whole invocation.
    pub fn location(&mut self, mut span: Span) -> Option<u32> {
        let written = span.source_callsite();
        while !written.contains(span) {
            span = span.parent_callsite().unwrap_or(written);
        }
        let span = span.with_ctxt(SyntaxContext::root()).with_parent(None);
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
        Some(self.add(def, owner, self.target(instance)))
    }

    pub fn nesting(&mut self, macros: &[DefId]) -> u32 {
        let names = macros
            .iter()
            .map(|def| self.add(*def, None, None))
            .collect();
        self.nestings.insert_full(names).0 as u32
    }

    fn add(&mut self, def: DefId, owner: Option<Owner>, target: Option<Target>) -> u32 {
        let variable = None;
        self.named
            .insert_full(Named {
                def,
                owner,
                target,
                variable,
            })
            .0 as u32
    }

    /// The name of a call that reads this variable of the environment.
    pub fn with_variable(&mut self, name: u32, variable: Symbol) -> u32 {
        let named = Named {
            variable: Some(variable),
            ..self.named[name as usize]
        };
        self.named.insert_full(named).0 as u32
    }

    fn target(&self, instance: Instance<'tcx>) -> Option<Target> {
        let (tcx, def) = (self.tcx, instance.def_id());
        let writer = match () {
            () if Item::CopyToStream.has(tcx, def) => instance.args.types().nth(1)?,
            () if !Item::WriteToStream.has(tcx, def) => return None,
            () => match compiler::owner_type(tcx, def) {
                Some(declared) => EarlyBinder::bind(declared).instantiate(tcx, instance.args),
                None => instance.args.type_at(0),
            },
        };
        for ty in writer.walk().filter_map(|it| it.as_type()) {
            match ty.ty_adt_def().map(|adt| adt.did()) {
                Some(def) if Item::FileWriter.has(tcx, def) => return Some(Target::Stream(def)),
                Some(def) if !compiler::is_std(tcx, def.krate) => break,
                _ if ty.is_slice() || Item::MemoryWriter.has_type(tcx, ty) => {
                    return Some(Target::Memory);
                }
                _ => {}
            }
        }
        Some(Target::Unknown)
    }

    pub fn store(self, into: &mut Dependences) {
        let mut paths = FxHashMap::default();
        into.names = (self.named.iter())
            .map(|named| self.names(*named, &mut paths))
            .collect();
        into.nestings = self.nestings.into_iter().collect();
        let mut files: FxIndexSet<FileName> = FxIndexSet::default();
        for span in &self.spans {
            (into.locations).push(locations::locate(self.tcx, *span, &mut files));
        }
        into.files = files.into_iter().map(locations::absolute).collect();
    }

    /// A method goes by its type and by its trait; each by its public path and by its true one.
    fn names(
        &self,
        Named {
            def,
            owner,
            target,
            variable,
        }: Named,
        known: &mut FxHashMap<DefId, [String; 2]>,
    ) -> Vec<String> {
        let tcx = self.tcx;
        let mut paths = |def: DefId| {
            let print = || with_resolve_crate_name!(with_no_trimmed_paths!(tcx.def_path_str(def)));
            let both = || [print(), with_no_visible_paths!(print())];
            known.entry(def).or_insert_with(both).to_vec()
        };
        if matches!(tcx.def_kind(def), DefKind::Macro(_)) {
            // Most macros are used from the root of their crate, wherever they are defined.
            let krate = match compiler::is_std(tcx, def.krate) {
                true => sym::std,
                false => tcx.crate_name(def.krate),
            };
            let all = [format!("{krate}::{}", tcx.item_name(def))].into_iter();
            let all = FxIndexSet::from_iter(all.chain(paths(def)).map(|path| path + "!"));
            return all.into_iter().collect();
        }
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
        if Item::ReadVariable.has(tcx, def) {
            let variable = variable.map_or("_".to_owned(), |it| format!("\"{it}\""));
            names.push(format!("{}({variable})", names[0]));
        }
        // All that is written ends up in `write`, most of it by way of `write_all`.
        if let Some(target) = target {
            if let Target::Stream(stream) = target {
                scopes.extend(paths(stream));
            }
            scopes.extend(paths(tcx.parent(Item::WriteFormatted.definitions(tcx)[0])));
            let is_formatted = Item::WriteFormatted.has(tcx, def);
            let mut methods = vec!["write".to_owned(), tcx.item_name(def).to_string()];
            if is_formatted || Item::CopyToStream.has(tcx, def) {
                methods.push("write_all".to_owned());
            }
            for method in methods {
                names.extend(scopes.iter().map(|scope| format!("{scope}::{method}")));
            }
            if is_formatted && target != Target::Memory {
                let macros = Item::WriteMacro.definitions(tcx).iter();
                names.extend(macros.map(|it| format!("std::{}!", tcx.item_name(*it))));
            }
        }
        FxIndexSet::from_iter(names).into_iter().collect()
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
