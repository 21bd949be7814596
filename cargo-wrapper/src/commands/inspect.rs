//! `inspect`: whether a binary is hardened, from the ELF note that the runtime leaves in it.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use object::Endianness;
use object::elf::FileHeader64;
use object::read::elf::{FileHeader, ProgramHeader};

use crate::{process, shell};

pub fn run(binaries: &[PathBuf]) -> Result<()> {
    let mut all_hardened = true;
    for path in binaries {
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let note = find_note(&bytes)
            .with_context(|| format!("{} is not a 64-bit ELF program", path.display()))?;
        let verdict = match &note {
            Some(note) if note.contains("audit=true") => {
                format!("audit build, which blocks nothing ({note})")
            }
            Some(note) => format!("hardened ({note})"),
            None => "not hardened".to_owned(),
        };
        all_hardened &= verdict.starts_with("hardened");
        shell::print(&shell::printable(&format!(
            "{}: {verdict}\n",
            path.display()
        )))?;
    }
    process::verdict(all_hardened)
}

/// Program headers outlast even the removal of the section table.
fn find_note(bytes: &[u8]) -> object::Result<Option<String>> {
    let header = FileHeader64::<Endianness>::parse(bytes)?;
    let endian = header.endian()?;
    for segment in header.program_headers(endian, bytes)? {
        for note in segment.notes(endian, bytes)?.into_iter().flatten() {
            let note = note?;
            if note.name() == b"Cordon" {
                return Ok(Some(
                    String::from_utf8_lossy(note.desc())
                        .trim_end_matches('\0')
                        .to_owned(),
                ));
            }
        }
    }
    Ok(None)
}
