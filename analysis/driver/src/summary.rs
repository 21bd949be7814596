//! Puts one crate's summary together. The entry point is [`summarise_crate`].

use cordon_summaries::{CrateKind, CrateSummary, Function};
use rustc_data_structures::fx::FxIndexSet;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::LOCAL_CRATE;
use rustc_middle::ty::TyCtxt;
use rustc_session::config::CrateType;
use rustc_span::Span;

use crate::compiler::locations::{absolute, locate};
use crate::compiler::session::session;
use crate::compiler::source_hash::source_hash;
use crate::compiler::{self, marks};
use crate::instances::Instances;
use crate::{addresses, dependences};

pub fn summarise_crate(tcx: TyCtxt<'_>, unit: &str) -> CrateSummary {
    let is_program = tcx.crate_types().contains(&CrateType::Executable);
    let (functions, files) = functions(tcx);
    let instances = Instances::new(tcx);
    let (addresses, dependences) = match session().job.dependences {
        true => (Default::default(), dependences::describe(&instances)),
        false => (
            addresses::describe(instances, is_program),
            Default::default(),
        ),
    };
    let package = |variable: &str| std::env::var(variable).unwrap_or_default();
    CrateSummary {
        unit: unit.to_owned(),
        name: tcx.crate_name(LOCAL_CRATE).to_string(),
        package: package("CARGO_PKG_NAME"),
        version: package("CARGO_PKG_VERSION"),
        kind: if is_program {
            CrateKind::Program
        } else {
            CrateKind::Library
        },
        dependencies: linked_units(tcx),
        source_hash: source_hash(tcx),
        declares_allocator: tcx.has_global_allocator(LOCAL_CRATE),
        files,
        functions,
        bodies: addresses.bodies,
        entry_points: addresses.entry_points,
        public: addresses.public,
        public_generic: count_public_generic(tcx),
        statics: addresses.statics,
        dependences,
    }
}

fn count_public_generic(tcx: TyCtxt<'_>) -> u32 {
    let counted = tcx.hir_body_owners().filter(|&def| {
        matches!(tcx.def_kind(def), DefKind::Fn | DefKind::AssocFn)
            && tcx.effective_visibilities(()).is_exported(def)
            && tcx.generics_of(def).requires_monomorphization(tcx)
    });
    counted.count() as u32
}

fn linked_units(tcx: TyCtxt<'_>) -> Vec<String> {
    let linked = (tcx.crates(()).iter().copied()).filter(|krate| {
        !compiler::is_std(tcx, *krate) && !tcx.crate_dep_kind(*krate).macros_only()
    });
    let units =
        linked.map(|krate| format!("{}{}", tcx.crate_name(krate), tcx.extra_filename(krate)));
    let mut units: Vec<String> = units.collect();
    units.sort_unstable();
    units
}

/// The functions, and the files that their locations index.
fn functions(tcx: TyCtxt<'_>) -> (Vec<Function>, Vec<String>) {
    let mut files = FxIndexSet::default();
    let mut functions = Vec::new();
    for &def in tcx
        .mir_keys(())
        .iter()
        .filter(|def| compiler::is_rewritable(tcx, **def))
    {
        // This also runs the rewrite, which records the sites.
        let derefs = addresses::count_derefs(tcx.optimized_mir(def));
        let sites = marks::take_sites(def);
        let mut locate = |span: Span| locate(tcx, span, &mut files);
        functions.push(Function {
            key: compiler::stable_key(tcx, def.to_def_id()),
            path: compiler::path(tcx, def.to_def_id()),
            location: locate(tcx.def_span(def)),
            calls: sites.calls.into_iter().map(&mut locate).collect(),
            unsafe_operations: sites
                .unsafe_operations
                .into_iter()
                .map(&mut locate)
                .collect(),
            derefs,
        });
    }
    (functions, files.into_iter().map(absolute).collect())
}
