//! Names the functions of an object file whose vector instructions may have no check.
//!
//! The compilers do not instrument most gathers, scatters, masked moves and interleaved moves, whose
//! addresses lie in several lanes.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use crate::process;

pub fn warning(object: &Path) -> Option<String> {
    let name = object.display();
    let disassemble = |program: &str| {
        let options = ["--disassemble", "--no-show-raw-insn", "--demangle"];
        process::capture(
            Command::new(program)
                .args(options)
                .arg(Path::new(".").join(object)),
        )
        .ok()
    };
    let programs = ["objdump", "aarch64-linux-gnu-objdump", "llvm-objdump"];
    let Some(listing) = programs.into_iter().find_map(disassemble) else {
        return Some(format!(
            "cordon: warning: no objdump can read {name}, so it was not searched for vector \
             instructions that run unchecked without protection keys"
        ));
    };
    let functions = Vec::from_iter(functions_in(&listing)).join(", ");
    (!functions.is_empty()).then(|| {
        format!(
            "cordon: warning: without protection keys, gathered, masked or interleaved vector \
             accesses may run unchecked in {name}: {functions}"
        )
    })
}

fn functions_in(listing: &str) -> BTreeSet<&str> {
    let (mut found, mut function) = (BTreeSet::new(), "");
    for line in listing.lines() {
        if let Some((_, name)) = line
            .strip_suffix(">:")
            .and_then(|line| line.split_once('<'))
        {
            function = name;
        } else if line
            .split_once('\t')
            .is_some_and(|(_, text)| is_unchecked(text))
        {
            found.insert(function);
        }
    }
    found
}

fn is_unchecked(instruction: &str) -> bool {
    let (name, operands) = instruction.split_once([' ', '\t']).unwrap_or_default();
    // The compiler's own constants and spills need no check.
    let follows_pointer = operands.contains(['(', '['])
        && !["(%rip)", "(%rsp)", "[sp"]
            .iter()
            .any(|own| operands.contains(own));
    let is_x86_64 = name.starts_with('v')
        && (["gather", "scatter", "maskmovp", "pmaskmov"]
            .iter()
            .any(|part| name.contains(part))
            || ["mov", "compress", "expand"]
                .iter()
                .any(|part| name.contains(part))
                && operands.contains("{%k"));
    let is_aarch64 = matches!(
        name.as_bytes(),
        [b'l', b'd', b'1'..=b'4', ..] | [b's', b't', b'1'..=b'4', ..]
    );
    follows_pointer && (is_x86_64 || is_aarch64)
}

#[cfg(test)]
mod tests {
    use super::functions_in;

    #[test]
    fn only_functions_with_such_accesses_are_named() {
        let listing = "\
0000 <gathers>:
   4:\tvpgatherdd %ymm2,(%rdi,%ymm1,4),%ymm0
0010 <plain>:
  14:\tvmovdqu (%rdi),%ymm0
  18:\tvmovdqa32 %zmm1,%zmm0{%k1}
  1c:\tmovnti %esi,(%rdi)
  20:\tvmovdqu32 0x40(%rsp),%zmm0{%k1}
0030 <masks<int>()>:
  34:\tvmovdqu8 %zmm0,(%rdi){%k1}
0040 <interleaves>:
  44:\tld2\t{v0.16b, v1.16b}, [x0]
0050 <loads>:
  54:\tldr\tq0, [x0]
";
        let named = Vec::from_iter(functions_in(listing));
        assert_eq!(named, ["gathers", "interleaves", "masks<int>()"]);
    }
}
