//! The `RUSTC_WRAPPER` of both passes, and the only part of Cordon that knows rustc.
//!
//! The modules are layers, lowest first. Each may use only those that its row names.
//!
//! | Module | Job | May use |
//! | --- | --- | --- |
//! | `compiler` | What is known of rustc, and of the compilation in progress. | nothing |
//! | `library` | What is known of std and of the runtime. | `compiler` |
//! | `instances` | Functions with their type arguments, and the walk over those in reach. | `compiler`, `library` |
//! | `addresses` | The summary for hardening: how addresses move. | `compiler`, `library`, `instances` |
//! | `dependences` | The summary for `flow` and `slice`: what each value depends on. | `compiler`, `library`, `instances` |
//! | `summary` | Puts a crate's summary together. | `compiler`, `instances`, `addresses`, `dependences` |
//! | `rewrite` | Inserts checks, gates and heap switches into MIR. | `compiler`, `library` |
//! | `optimise` | Removes needless checks from LLVM's code. | `compiler`, `library` |
//! | `hash_seed` | Makes the hash maps of macros the same in both passes. | nothing |
//! | `invocation` | The command line that cargo gives rustc, and the compilations left to others. | nothing |
//! | `passes` | Runs the compiler for one pass. | `compiler`, `library`, `summary`, `rewrite`, `optimise`, `invocation` |

#![feature(rustc_private)]

extern crate rustc_abi;
extern crate rustc_ast;
extern crate rustc_codegen_llvm;
extern crate rustc_codegen_ssa;
extern crate rustc_data_structures;
extern crate rustc_driver;
extern crate rustc_errors;
extern crate rustc_hir;
extern crate rustc_index;
extern crate rustc_interface;
extern crate rustc_metadata;
extern crate rustc_middle;
extern crate rustc_mir_dataflow;
extern crate rustc_session;
extern crate rustc_span;
extern crate rustc_target;
extern crate rustc_trait_selection;

mod addresses;
mod compiler;
mod dependences;
mod hash_seed;
mod instances;
mod invocation;
mod library;
mod optimise;
mod passes;
mod rewrite;
mod summary;

use std::borrow::Cow;
use std::env;
use std::ffi::c_void;
use std::process::ExitCode;

use cordon_summaries::{JOB_VARIABLE, Job};
use rustc_plugin::{CrateFilter, RustcPlugin, RustcPluginArgs, Utf8Path};

use crate::invocation::{Invocation, Subject, delegate};

/// Makes the linker take in mimalloc, whose `malloc` then serves the compiler and LLVM.
#[used]
static ALLOCATOR: unsafe extern "C" fn(usize) -> *mut c_void = libmimalloc_sys::mi_malloc;

struct Cordon {
    job: Job,
    invocation: Invocation,
}

impl RustcPlugin for Cordon {
    type Args = ();

    fn version(&self) -> Cow<'static, str> {
        env!("CARGO_PKG_VERSION").into()
    }

    fn driver_name(&self) -> Cow<'static, str> {
        env!("CARGO_PKG_NAME").into()
    }

    fn args(&self, _target_dir: &Utf8Path) -> RustcPluginArgs<()> {
        RustcPluginArgs {
            args: (),
            filter: CrateFilter::AllCrates,
        }
    }

    fn run(self, _: Vec<String>, (): ()) -> rustc_interface::interface::Result<()> {
        passes::compile(self.job, self.invocation);
        Ok(())
    }
}

fn main() -> ExitCode {
    match start() {
        Ok(code) => code,
        Err(message) => {
            eprintln!("error: cordon-driver: {message}");
            ExitCode::FAILURE
        }
    }
}

fn start() -> Result<ExitCode, String> {
    let mut args = env::args_os().skip(1);
    let rustc = args.next().ok_or("this program is run by `cargo cordon`")?;
    let args: Vec<_> = args.collect();
    if rustc == "--unclassified" {
        let sysroot = args.first().ok_or("--unclassified takes a sysroot")?;
        return Ok(rustc_driver::catch_with_exit_code(|| {
            passes::survey_std(sysroot.into(), "empty.rs", &mut library::survey::Survey)
        }));
    }
    if rustc == "--owners" {
        let [sysroot, file] = &args[..] else {
            return Err("--owners takes a sysroot and a file of types".to_owned());
        };
        let file = file.to_string_lossy();
        return Ok(rustc_driver::catch_with_exit_code(|| {
            passes::survey_std(sysroot.into(), &file, &mut library::owners::Survey)
        }));
    }
    let invocation = match Subject::parse(&args)? {
        Subject::Other => return delegate::untouched(&rustc, &args),
        Subject::BuildScript(script) => return delegate::build_script(&rustc, &args, &script),
        Subject::Crate(invocation) => invocation,
    };
    let job = env::var(JOB_VARIABLE).map_err(|error| format!("{JOB_VARIABLE}: {error}"))?;
    let job: Job =
        serde_json::from_str(&job).map_err(|error| format!("{JOB_VARIABLE}: {error}"))?;
    if args[0] == job.rustc {
        return delegate::workspace_wrapper(&rustc, &args[1..], &invocation, &job);
    }

    // rustc_plugin expects these from its own `cargo check`, which the wrapper replaces.
    // SAFETY: no other thread has started.
    unsafe {
        env::set_var("SYSROOT", &job.sysroot);
        env::set_var("PLUGIN_ARGS", "null");
        env::set_var("RUSTC_PLUGIN_ALL_TARGETS", "");
    }
    Ok(rustc_plugin::driver_main(Cordon { job, invocation }))
}
