//! Puts the test of each access inline in gcc's x86-64 assembly. The entry point is [`run`].
//!
//! gcc can only call the runtime for it, and the call costs several times what the test does. A
//! call that this leaves alone still checks. On aarch64 they all stay, because gcc has chosen its
//! branches by the size of the code.

use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use anyhow::{Context, Result};
use cordon_layout::Layout;
use cordon_layout::thread::{ALLOWED, BORDER, PROGRAM, RECENT, STACK, WIDEST};

use crate::{files, process};

/// Runs one of gcc's steps, as its `-wrapper`. The assembler gets changed text on standard input,
/// since its file may be the user's own.
pub fn run(words: &[OsString]) -> Result<ExitCode> {
    let (program, arguments) = words.split_first().context("gcc named no program to run")?;
    let mut command = Command::new(program);
    let name = files::name(Path::new(program));
    let changed = arguments
        .split_last()
        .filter(|(input, _)| (name == "as" || name.ends_with("-as")) && Path::new(input).is_file())
        .and_then(|(input, options)| Some((options, inline(&fs::read_to_string(input).ok()?)?)));
    let Some((options, text)) = changed else {
        command.args(arguments);
        return process::become_command(command).map(|()| ExitCode::SUCCESS);
    };
    let started = command.args(options).stdin(Stdio::piped()).spawn();
    let mut assembler = started.with_context(|| format!("cannot run {name}"))?;
    let written = (assembler.stdin.take())
        .expect("it is piped")
        .write_all(text.as_bytes());
    // An assembler that stopped reading has said why.
    process::pass_on(assembler.wait()?)?;
    written.with_context(|| format!("cannot write to {name}"))?;
    Ok(ExitCode::SUCCESS)
}

/// For a program without the runtime. The tests then read other words of the thread's, and at worst
/// go on to the hooks' own stand-ins.
const STAND_IN: &str = "
\t.pushsection .bss.cordon_offset,\"awG\",@nobits,cordon_current_library_offset.stand_in,comdat
\t.weak cordon_current_library_offset
\t.type cordon_current_library_offset,@object
\t.size cordon_current_library_offset,8
\t.balign 8
cordon_current_library_offset: .zero 8
\t.popsection
";

/// `None` if there is nothing to change.
fn inline(assembly: &str) -> Option<String> {
    if assembly.contains(".intel_syntax") {
        return None;
    }
    let mut changed = String::new();
    for (number, line) in assembly.split_inclusive('\n').enumerate() {
        match inline_call(line, number) {
            Some(test) => changed += &test,
            None => changed += line,
        }
    }
    (changed != assembly).then(|| changed + STAND_IN + &window_test(0) + &window_test(1))
}

/// A function that sets the carry flag if a short access at `rdi` lies in one of the thread's windows.
/// Those hold C's own frames, statics and constants, which share their slots with what it may not touch.
fn window_test(access: usize) -> String {
    let test = |window: usize| {
        let length = window + 8;
        format!("movq %rdi, %rax; subq %fs:{window}(%rcx), %rax; cmpq %fs:{length}(%rcx), %rax")
    };
    let [stack, below, above, recent] = [STACK, PROGRAM[0], PROGRAM[1], RECENT[access]].map(test);
    let last = WIDEST - 1;
    format!(
        "\t.pushsection .text.cordon_windows,\"ax\",@progbits
\t.balign 16
.Lcordon_windows{access}:
\t{stack}; jae 1f; leaq {last}(%rdi), %rax; cmpq %fs:{BORDER}(%rcx), %rax; ret
1:\t{below}; jb 2f; {above}; jb 2f; {recent}
2:\tret
\t.popsection
"
    )
}

/// gcc expects the call to overwrite `rdi`, `rax`, `rcx` and the flags. The rare path enters the runtime
/// as the call would have, so a report names the same place, and an audit comes back.
fn inline_call(line: &str, number: usize) -> Option<String> {
    let target = line.strip_prefix("\tcall\t")?.trim_end();
    let hook = target.trim_start_matches('*').strip_prefix("__asan_")?;
    let (access, _) = hook.split_once("_noabort")?;
    let writes = match access {
        "load1" | "load2" | "load4" | "load8" | "load16" | "loadN" => 0,
        "store1" | "store2" | "store4" | "store8" | "store16" | "storeN" => 1,
        _ => return None,
    };
    let (word, bits) = (ALLOWED + 8 * writes, Layout::X86_64.slot_bits);
    let [suspect, call, passed] =
        ["suspect", "call", "passed"].map(|it| format!(".Lcordon_{it}{number}"));
    // A short access that starts in an allowed slot ends in a gap at worst. A window has no gap.
    let (length_test, window_test) = match access.ends_with('N') {
        true => (format!("cmpq $4096, %rsi; ja {call};"), String::new()),
        false => (
            String::new(),
            format!("call .Lcordon_windows{writes}; jb {passed}"),
        ),
    };
    Some(format!(
        "\t{length_test} movq cordon_current_library_offset@GOTPCREL(%rip), %rcx; movq (%rcx), %rcx
\tmovq %fs:{word}(%rcx), %rax; rorq ${bits}, %rdi; btq %rdi, %rax; jnc {suspect}
{passed}:
\t.subsection 1
{suspect}:
\trolq ${bits}, %rdi; {window_test}
{call}:
\tleaq {passed}(%rip), %rax; pushq %rax; jmp {target}
\t.previous
"
    ))
}

#[cfg(test)]
mod tests {
    use super::inline;

    #[test]
    fn each_way_to_call_a_hook_is_replaced() {
        for target in [
            "__asan_load4_noabort",
            "__asan_loadN_noabort",
            "__asan_store16_noabort@PLT",
            "*__asan_load1_noabort@GOTPCREL(%rip)",
        ] {
            let changed = inline(&format!("f:\n\tcall\t{target}\n\tret\n")).unwrap();
            assert!(!changed.contains("\tcall"), "{changed}");
            assert!(changed.contains(&format!("jmp {target}\n")), "{changed}");
            assert!(changed.starts_with("f:\n") && changed.contains("\tret\n"));
        }
    }

    #[test]
    fn all_else_is_left_alone() {
        for text in [
            "\tcall\t__asan_handle_no_return@PLT\n",
            "\tcall\tmemcpy@PLT\n",
            "\tbl\t__asan_load4_noabort\n",
            "\t.string\t\"\\tcall\\t__asan_load4_noabort\"\n",
            "\t.intel_syntax noprefix\n\tcall\t__asan_load4_noabort\n",
        ] {
            assert_eq!(inline(text), None, "{text}");
        }
    }
}
