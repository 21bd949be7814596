//! Turns the paths of [`Item`] into the compiler's definitions, once for each group.

use std::sync::OnceLock;

use rustc_data_structures::fx::FxIndexSet;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::fast_reject::{SimplifiedType, TreatParams, simplify_type};
use rustc_middle::ty::{Ty, TyCtxt};
use rustc_span::Symbol;

use super::Item;
use crate::compiler::{is_std, owner_type};

impl Item {
    /// Whether `def` is in the group, or implements a method that is.
    pub fn has(self, tcx: TyCtxt<'_>, def: DefId) -> bool {
        is_std(tcx, def.krate) && {
            let group = self.definitions(tcx);
            group.contains(&def)
                || tcx.def_kind(def) == DefKind::AssocFn
                    && tcx.trait_item_of(def).is_some_and(|it| group.contains(&it))
        }
    }

    pub fn has_type(self, tcx: TyCtxt<'_>, ty: Ty<'_>) -> bool {
        ty.ty_adt_def().is_some_and(|adt| self.has(tcx, adt.did()))
    }

    /// Whether the function stands in an `impl` for one of the group's types.
    pub fn has_method(self, tcx: TyCtxt<'_>, function: DefId) -> bool {
        owner_type(tcx, function).is_some_and(|ty| self.has_type(tcx, ty))
    }

    pub fn definitions(self, tcx: TyCtxt<'_>) -> &'static FxIndexSet<DefId> {
        static RESOLVED: [OnceLock<FxIndexSet<DefId>>; Item::ALL.len()] =
            [const { OnceLock::new() }; Item::ALL.len()];
        RESOLVED[self as usize].get_or_init(|| {
            let (found, missing) = self.resolve(tcx);
            if !missing.is_empty() {
                let missing = missing.join("`, `");
                tcx.dcx()
                    .fatal(format!("cordon: the standard library has no `{missing}`"));
            }
            found
        })
    }

    /// The group's definitions, and the paths that lead to none.
    pub fn resolve(self, tcx: TyCtxt<'_>) -> (FxIndexSet<DefId>, Vec<String>) {
        let (mut found, mut missing) = (FxIndexSet::default(), Vec::new());
        for path in self.paths().iter().flat_map(|path| expand(path)) {
            let definitions = follow(tcx, &path);
            if definitions.is_empty() && !is_absent_here(tcx, &path) {
                missing.push(path);
            }
            found.extend(definitions);
        }
        (found, missing)
    }
}

/// No code can call an instruction of another processor, or a harness that is not linked.
fn is_absent_here(tcx: TyCtxt<'_>, path: &str) -> bool {
    path.starts_with("core::arch::x86_64::") && tcx.sess.target.arch.desc() != "x86_64"
        || path.starts_with("test::") && std_crate(tcx, "test").is_none()
}

/// `a::{b,c{,d}}` gives `a::b`, `a::c` and `a::cd`.
fn expand(pattern: &str) -> Vec<String> {
    let Some(close) = pattern.find('}') else {
        return vec![pattern.to_owned()];
    };
    let open = pattern[..close].rfind('{').expect("braces pair up");
    let (before, after) = (&pattern[..open], &pattern[close + 1..]);
    let choices = pattern[open + 1..close].split(',');
    let paths: FxIndexSet<String> = choices
        .flat_map(|choice| expand(&format!("{before}{choice}{after}")))
        .collect();
    paths.into_iter().collect()
}

/// All that a path names: a method may stand in several `impl` blocks.
fn follow(tcx: TyCtxt<'_>, path: &str) -> Vec<DefId> {
    let mut segments = path.split("::");
    let first = segments.next().unwrap_or_default();
    let start = match primitive(tcx, first) {
        Some(ty) => simplify_type(tcx, ty, TreatParams::AsRigid)
            .map_or(Vec::new(), |ty| tcx.incoherent_impls(ty).to_vec()),
        None => Vec::from_iter(std_crate(tcx, first)),
    };
    segments.map(Symbol::intern).fold(start, |parents, name| {
        let parents = parents.into_iter();
        parents.flat_map(|it| children(tcx, it, name)).collect()
    })
}

fn std_crate(tcx: TyCtxt<'_>, name: &str) -> Option<DefId> {
    let is_in_sysroot = |krate| {
        let mut files = tcx.used_crate_source(krate).paths();
        files.any(|file| file.iter().any(|part| part == "rustlib"))
    };
    let mut crates = tcx.crates(()).iter().copied();
    // The program and the runtime may have crates of the same names.
    let found = crates.find(|krate| {
        tcx.crate_name(*krate).as_str() == name && is_std(tcx, *krate) && is_in_sysroot(*krate)
    });
    found.map(|krate| krate.as_def_id())
}

pub const PRIMITIVES: &[&str] = &[
    "array",
    "bool",
    "char",
    "slice",
    "str",
    "const_ptr",
    "mut_ptr",
    "f32",
    "f64",
    "u8",
    "u16",
    "u32",
    "u64",
    "u128",
    "usize",
    "i8",
    "i16",
    "i32",
    "i64",
    "i128",
    "isize",
];

pub fn primitive<'tcx>(tcx: TyCtxt<'tcx>, name: &str) -> Option<Ty<'tcx>> {
    let t = &tcx.types;
    Some(match name {
        "array" => Ty::new_array(tcx, t.u8, 1),
        "slice" => Ty::new_slice(tcx, t.u8),
        "const_ptr" => Ty::new_imm_ptr(tcx, t.u8),
        "mut_ptr" => Ty::new_mut_ptr(tcx, t.u8),
        _ => {
            let others = [t.bool, t.char, t.str_, t.f32, t.f64];
            let unsigned = [t.u8, t.u16, t.u32, t.u64, t.u128, t.usize];
            let signed = [t.i8, t.i16, t.i32, t.i64, t.i128, t.isize];
            let mut types = others.into_iter().chain(unsigned).chain(signed);
            types.find(|ty| ty.to_string() == name)?
        }
    })
}

fn children(tcx: TyCtxt<'_>, parent: DefId, name: Symbol) -> Vec<DefId> {
    let named = |holder: DefId| {
        let items = tcx.associated_items(holder).filter_by_name_unhygienic(name);
        items.map(|item| item.def_id)
    };
    let inherent = || tcx.inherent_impls(parent).iter().copied().flat_map(named);
    match tcx.def_kind(parent) {
        DefKind::Mod => (tcx.module_children(parent).iter())
            .filter(|child| child.ident.name == name)
            .filter_map(|child| child.res.opt_def_id())
            .collect(),
        DefKind::Impl { .. } => named(parent).collect(),
        DefKind::Trait => {
            // `alloc` adds methods to some of `core`'s trait objects.
            let added = tcx.incoherent_impls(SimplifiedType::Trait(parent));
            let added = added.iter().copied().flat_map(named);
            named(parent).chain(inherent()).chain(added).collect()
        }
        DefKind::Struct | DefKind::Enum | DefKind::Union if inherent().next().is_some() => {
            inherent().collect()
        }
        DefKind::Struct | DefKind::Enum | DefKind::Union => {
            let ty = tcx.type_of(parent).instantiate_identity();
            (tcx.all_traits_including_private())
                .filter(|it| is_std(tcx, it.krate) && named(*it).next().is_some())
                .flat_map(|it| tcx.non_blanket_impls_for_ty(it, ty))
                .flat_map(named)
                .collect()
        }
        _ => Vec::new(),
    }
}
