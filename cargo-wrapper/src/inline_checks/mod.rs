//! Puts the checks of C into gcc's x86-64 assembly. The entry point is [`run`].
//!
//! A sanitizer's calls cost several times what a test does, and keep gcc from optimising. So gcc first
//! compiles the file with no sanitizer, and with `r10` and `r11` left free for the tests:
//!
//! ```text
//!     movl (%rdi), %eax          movq  %rdi, %r11           the address
//!     addl 4(%rdi), %eax    →    shrq  $40, %r11            its slot
//!                                testb $1, (%r10,%r11)      may this library read there?
//!                                je    (ask the runtime about all 8 bytes)
//!                                movl  (%rdi), %eax
//!                                addl  4(%rdi), %eax
//! ```
//!
//! Whatever is not understood is an error here, and the file is then compiled with the sanitizer.

mod checks;
mod decode;
mod emit;
mod flow;
mod groups;
mod knowledge;
mod listing;
mod operand;

#[cfg(all(test, target_arch = "x86_64"))]
mod tests;

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

pub use self::emit::{MARK, SELF_CONTAINED};
use crate::{files, process};

const SANITIZER: &str = "-fsanitize=kernel-address";

/// A test may call the runtime, which would overwrite the red zone. The unwind tables give the size of each frame.
const FLAGS: [&str; 6] = [
    "-ffixed-r10",
    "-ffixed-r11",
    "-mno-red-zone",
    "-fasynchronous-unwind-tables",
    "-fdwarf2-cfi-asm",
    "-DCORDON_INLINE_CHECKS",
];

/// With an option that starts like one of these, gcc makes no code, or code that keeps other conventions.
const UNSUITABLE: [&str; 13] = [
    "-E",
    "--output-pch",
    "-m16",
    "-m32",
    "-mx32",
    "-masm=intel",
    "-mcmodel=large",
    "-mgeneral-regs-only",
    "-ffixed-",
    "-fcall-",
    "-fsplit-stack",
    "-fpatchable-function-entry",
    "-pg",
];

/// Names a file to which the reason is added each time that the sanitizer has to be used.
const LOG_VARIABLE: &str = "CORDON_C_LOG";

/// Runs one of gcc's steps, as its `-wrapper`.
pub fn run(words: &[OsString]) -> Result<ExitCode> {
    let (program, arguments) = words.split_first().context("gcc named no program to run")?;
    if let Some(output) = output_to_check(program, arguments) {
        match compile(program, arguments, output) {
            Ok((assembly, warnings)) => {
                io::stderr().write_all(&warnings)?;
                match &arguments[output] {
                    path if path == "-" => io::stdout().write_all(assembly.as_bytes())?,
                    path => fs::write(path, assembly)
                        .with_context(|| format!("cannot write {}", path.display()))?,
                }
                return Ok(ExitCode::SUCCESS);
            }
            Err(reason) => log(arguments, &reason)?,
        }
    }
    let mut command = Command::new(program);
    command.args(arguments);
    process::become_command(command).map(|()| ExitCode::SUCCESS)
}

/// The position of the output's name, if this step compiles to assembly that can be checked.
fn output_to_check(program: &OsStr, arguments: &[OsString]) -> Option<usize> {
    let output = arguments.iter().rposition(|it| it == "-o")? + 1;
    let is_compiler = ["cc1", "cc1plus"].contains(&files::name(Path::new(program)));
    let is_unsuitable = |(at, word): (usize, &OsString)| {
        let word = word.to_string_lossy();
        // A stream could not be read a second time.
        let is_stream = word == "-" || word.starts_with("/dev/") || word.starts_with("/proc/");
        at != output && (is_stream || UNSUITABLE.iter().any(|it| word.starts_with(it)))
    };
    let is_suitable = is_compiler
        && output < arguments.len()
        && arguments.iter().any(|it| it == SANITIZER)
        && !arguments.iter().enumerate().any(is_unsuitable);
    is_suitable.then_some(output)
}

/// The checked assembly, and what the compiler had to say.
fn compile(program: &OsStr, arguments: &[OsString], output: usize) -> Result<(String, Vec<u8>)> {
    let mut arguments = arguments.to_vec();
    arguments[output] = "-".into();
    arguments.retain(|it| it != SANITIZER);
    let compiled = Command::new(program).args(arguments).args(FLAGS).output()?;
    ensure!(compiled.status.success(), "it does not compile this way");
    let gcc = env::var_os("COLLECT_GCC").context("gcc has not given its name")?;
    let checked = with_checks(str::from_utf8(&compiled.stdout)?, &gcc)?;
    Ok((checked, compiled.stderr))
}

fn with_checks(assembly: &str, gcc: &OsStr) -> Result<String> {
    let listing = listing::Listing::read(assembly, gcc)?;
    let blocks = flow::blocks(&listing);
    let checks = checks::choose(&listing, &blocks);
    let loads = flow::table_loads(&listing, &blocks, &checks);
    Ok(emit::write(&listing, &checks, &loads))
}

fn log(arguments: &[OsString], reason: &anyhow::Error) -> Result<()> {
    let Some(path) = env::var_os(LOG_VARIABLE) else {
        return Ok(());
    };
    let mut words = arguments.iter().skip_while(|it| *it != "-dumpbase");
    let source = words.nth(1).cloned().unwrap_or_default();
    let line = format!("{}: {reason:#}\n", source.display());
    let file = fs::File::options().create(true).append(true).open(&path);
    (file.and_then(|mut file| file.write_all(line.as_bytes())))
        .with_context(|| format!("cannot write to {}", path.display()))
}
