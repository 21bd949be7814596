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
    (changed != assembly).then(|| changed + STAND_IN)
}

/// gcc expects the call to overwrite `rdi`, `rax` and the flags. The rare path enters the runtime
/// as the call would have, so a report names the same place, and an audit comes back.
fn inline_call(line: &str, number: usize) -> Option<String> {
    let target = line.strip_prefix("\tcall\t")?.trim_end();
    let hook = target.trim_start_matches('*').strip_prefix("__asan_")?;
    let (access, _) = hook.split_once("_noabort")?;
    // The thread has a word for reads and one for writes, with a bit for each slot that passes.
    let word = match access {
        "load1" | "load2" | "load4" | "load8" | "load16" | "loadN" => 0,
        "store1" | "store2" | "store4" | "store8" | "store16" | "storeN" => 8,
        _ => return None,
    };
    let bits = Layout::X86_64.slot_bits;
    let above_heaps = bits + cordon_layout::SLOTS.ilog2();
    let [suspect, call, passed] =
        ["suspect", "call", "passed"].map(|it| format!(".Lcordon_{it}{number}"));
    // A short access that starts in such a slot ends in a gap at worst.
    let length_test = match access.ends_with('N') {
        true => format!("cmpq $4096, %rsi; ja {call};"),
        false => String::new(),
    };
    Some(format!(
        "\t{length_test} movq cordon_current_library_offset@GOTPCREL(%rip), %rax; movq (%rax), %rax
\tmovq %fs:{word}(%rax), %rax; rorq ${bits}, %rdi; btq %rdi, %rax; jnc {suspect}
{passed}:
\t.subsection 1
{suspect}:
\trolq ${bits}, %rdi; movq %rdi, %rax; shrq ${above_heaps}, %rax; jnz {passed}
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
