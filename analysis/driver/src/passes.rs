//! Runs the compiler for one pass. The entry point is [`compile`].

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::{env, fmt, fs};

use cordon_summaries::{Job, Pass, Plan, Store};
use rustc_driver::{Callbacks, Compilation};
use rustc_interface::interface::{Compiler, Config};
use rustc_middle::ty::TyCtxt;
use rustc_session::EarlyDiagCtxt;
use rustc_session::config::{
    CrateType, ErrorOutputType, ExternEntry, ExternLocation, Externs, OutFileName, OutputType,
    OutputTypes,
};
use rustc_session::lint::Level;
use rustc_session::utils::CanonicalizedPath;
use rustc_target::spec::TlsModel;

use crate::compiler::session::{self, Session, session};
use crate::compiler::{source_hash, verified};
use crate::invocation::{Invocation, remove_if_present, write_anew, write_placeholder};
use crate::library::runtime;
use crate::{optimise, rewrite, summary};

pub fn compile(job: Job, invocation: Invocation) {
    let whole_store = Store::new(&job.store);
    let store = whole_store.for_output(&invocation.out_dir);
    let (args, plan) = match job.pass {
        Pass::Summarise => {
            or_exit(store.remove_plan(&invocation.unit));
            or_exit(fs::create_dir_all(store.metadata_folder()));
            (invocation.metadata_only_args(&whole_store), None)
        }
        Pass::Rewrite => (
            invocation.linked_statically(&whole_store),
            Some(read_plan(&store, &invocation.unit)),
        ),
    };
    or_exit(fs::write(store.receipt_path(&invocation.unit), ""));
    let mut command = vec!["rustc".to_owned()];
    command.extend(args);
    command.push(format!("--sysroot={}", job.sysroot.display()));
    command.push(format!("-Ldependency={}", job.runtime.display()));

    let trusted = env::var("CARGO_PKG_NAME").is_ok_and(|package| job.trusted.contains(&package));
    session::begin(Session { job, plan, trusted });
    rustc_driver::run_compiler(&command, &mut Driver { store, invocation });
}

/// A plan that is left from another build does not fit the plans of the crates around it.
fn read_plan(store: &Store, unit: &str) -> Plan {
    if !or_exit(store.read_linked()).contains(&store.identity(unit)) {
        or_exit(Err(
            "the first pass did not analyse this crate, so it cannot be hardened",
        ))
    }
    let plan = store.read_plan(unit);
    let both = plan.and_then(|plan| Ok((plan, store.read_digests(unit)?)));
    let (plan, digests) = or_exit(both.inspect_err(|_| start_again(store, unit)));
    source_hash::expect(digests);
    plan
}

/// Without a summary, the next build takes this crate through the first pass again.
fn start_again(store: &Store, unit: &str) {
    or_exit(remove_if_present(&store.summary_path(unit)));
}

/// Runs one of the surveys of std, which tests use.
pub fn survey_std(sysroot: PathBuf, file: &str, survey: &mut (dyn Callbacks + Send)) {
    let command = [
        "rustc",
        file,
        "--edition=2024",
        "--crate-type=lib",
        &format!("--sysroot={}", sysroot.display()),
    ]
    .map(String::from);
    // Only the sysroot is consulted.
    let job = Job {
        runtime: sysroot.join("lib"),
        sysroot,
        ..Job::default()
    };
    session::begin(Session {
        job,
        plan: None,
        trusted: false,
    });
    rustc_driver::run_compiler(&command, survey);
}

fn or_exit<T>(result: Result<T, impl fmt::Display>) -> T {
    result.unwrap_or_else(|error| {
        EarlyDiagCtxt::new(ErrorOutputType::default()).early_fatal(format!("cordon: {error}"))
    })
}

struct Driver {
    store: Store,
    invocation: Invocation,
}

impl Callbacks for Driver {
    /// Options are set here and not as `-Z` flags, which would need `RUSTC_BOOTSTRAP`.
    fn config(&mut self, config: &mut Config) {
        if !session().job.dependences {
            config.override_queries = Some(|session, providers| {
                source_hash::watch_bodies(providers);
                rewrite::override_queries(session, providers);
                if session::session().plan.is_some() {
                    verified::skip_analyses(session, providers);
                }
            });
        }
        // Changing a body that a finished query owns would corrupt the incremental cache.
        config.opts.incremental = None;
        // A shared copy of std would allocate behind the runtime's back.
        config.opts.cg.prefer_dynamic = false;
        force_extern(config, runtime::CRATE);
        match &session().plan {
            Some(plan) => {
                if plan.adds_allocator {
                    force_extern(config, runtime::ALLOCATOR_CRATE);
                }
                config.make_codegen_backend =
                    Some(Box::new(|_| Box::new(optimise::Backend::new())));
                // x86 would keep each check's mask in a register, in place of one shift.
                if config.opts.target_triple.tuple().starts_with("x86_64") {
                    config
                        .opts
                        .cg
                        .llvm_args
                        .push("-disable-constant-hoisting".to_owned());
                }
                // Hardened code ends in an executable, where a heap switch needs no call.
                (config.opts.unstable_opts.tls_model).get_or_insert(TlsModel::InitialExec);
            }
            None => {
                let options = &mut config.opts;
                options.output_types = OutputTypes::new(&[
                    (OutputType::Metadata, None),
                    (
                        OutputType::DepInfo,
                        Some(OutFileName::Real(self.invocation.output("", ".d"))),
                    ),
                ]);
                // The second pass prints the warnings.
                options.lint_cap = Some(Level::Allow);
                options.unstable_opts.always_encode_mir = true;
                options.unstable_opts.mir_opt_level = Some(0);
                // These debug assertions cast pointers in ways that the source does not.
                for pass in ["CheckAlignment", "CheckNull", "CheckEnums"] {
                    options
                        .unstable_opts
                        .mir_enable_passes
                        .push((pass.to_owned(), false));
                }
            }
        }
    }

    fn after_analysis(&mut self, _: &Compiler, tcx: TyCtxt<'_>) -> Compilation {
        tcx.dcx().abort_if_errors();
        let (store, unit) = (&self.store, &self.invocation.unit);
        let Some(plan) = &session().plan else {
            return self.finish_first_pass(tcx);
        };
        if let Some(complaint) =
            source_hash::difference(tcx, plan, || store.read_summary(unit).ok())
        {
            start_again(store, unit);
            tcx.dcx().fatal(format!("cordon: {complaint}"));
        }
        if let Some(path) = self.invocation.replaced_dylib() {
            // The compiler passes over an empty file when it looks for a crate.
            or_exit(write_anew(&path, ""));
        }
        Compilation::Continue
    }
}

impl Driver {
    fn finish_first_pass(&self, tcx: TyCtxt<'_>) -> Compilation {
        let Driver { store, invocation } = self;
        let unit = &invocation.unit;
        let summary = summary::summarise_crate(tcx, unit);
        tcx.dcx().abort_if_errors();
        or_exit(store.write_digests(unit, &source_hash::digests(tcx)));
        or_exit(store.write_summary(&summary));

        let mut outputs = Vec::from_iter(invocation.replaced_dylib());
        for crate_type in tcx.crate_types() {
            let (prefix, extensions): (&str, &[&str]) = match crate_type {
                CrateType::Executable => ("", &[""]),
                CrateType::Rlib if invocation.emits_metadata() => ("lib", &[".rlib", ".rmeta"]),
                CrateType::Rlib => ("lib", &[".rlib"]),
                CrateType::StaticLib => ("lib", &[".a"]),
                _ => ("lib", &[".so"]),
            };
            outputs.extend(extensions.iter().map(|end| invocation.output(prefix, end)));
        }
        let is_program = tcx.crate_types().contains(&CrateType::Executable);
        let is_linkable = tcx.crate_types().contains(&CrateType::Rlib);
        let record = cordon_summaries::Compilation {
            unit: unit.clone(),
            package: env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default().into(),
            is_program,
            folder: invocation.out_dir.clone(),
            outputs,
            metadata: is_linkable.then(|| store.metadata_folder().join(format!("lib{unit}.rmeta"))),
            is_static: is_program && tcx.sess.crt_static(Some(CrateType::Executable)),
        };
        or_exit(store.write_compilation(&record));
        or_exit(
            record
                .outputs
                .iter()
                .try_for_each(|path| write_placeholder(path)),
        );
        match is_program {
            true => Compilation::Stop,
            false => Compilation::Continue,
        }
    }
}

/// Links one of the runtime's crates without putting its name in scope.
fn force_extern(config: &mut Config, name: &str) {
    let path = session().job.runtime.join(format!("lib{name}.rlib"));
    let mut externs: BTreeMap<String, ExternEntry> = config
        .opts
        .externs
        .iter()
        .map(|(name, entry)| (name.clone(), entry.clone()))
        .collect();
    let entry = ExternEntry {
        location: ExternLocation::ExactPaths(BTreeSet::from([CanonicalizedPath::new(path)])),
        is_private_dep: false,
        add_prelude: false,
        nounused_dep: true,
        force: true,
    };
    externs.insert(name.to_owned(), entry);
    config.opts.externs = Externs::new(externs);
}
