//! Picks, from nextest's command line, the words that decide what cargo builds.
//!
//! Nextest's own flags are many and change often, so they are handed on unread. A build flag that
//! this missed would not weaken a test: the driver refuses a crate that the first pass did not see.

use std::ffi::OsString;

use anyhow::{Context, Result};

use super::{CargoFlags, Invocation, Isolation, Mode, Verb, cargo_flags};

/// Flags of `cargo test` that mean something else to nextest, or nothing to the build.
const NEXTESTS_OWN: &[&str] = &[
    "profile",
    "jobs",
    "no-run",
    "no-fail-fast",
    "message-format",
    "timings",
    "verbose",
    "doc",
];
/// Nextest's names for flags of cargo, and whether each takes a value.
const RENAMED: &[(&str, &str, bool)] = &[
    ("--cargo-profile", "profile", true),
    ("--build-jobs", "jobs", true),
    ("--cargo-quiet", "quiet", false),
    ("--isolation", "isolation", true),
    ("--audit", "audit", false),
];

/// `mode` is what the words before these asked for.
pub fn invocation(command: OsString, words: &[OsString], mut mode: Mode) -> Result<Invocation> {
    let (mut flags, mut handed_on) = (CargoFlags::default(), Vec::new());
    let mut pending: Vec<OsString> = words.iter().rev().cloned().collect();
    while let Some(word) = pending.pop() {
        if word == "--" {
            handed_on.push(word);
            handed_on.extend(pending.drain(..).rev());
            break;
        }
        let (spelling, attached) = split(word.to_str().unwrap_or_default());
        let renamed = RENAMED.iter().find(|(theirs, ..)| *theirs == spelling);
        let known = (renamed.map(|&(_, long, takes_value)| (long, takes_value))).or_else(|| {
            cargo_flags::of_test(spelling).filter(|(long, _)| !NEXTESTS_OWN.contains(long))
        });
        let Some((long, takes_value)) = known else {
            handed_on.push(word);
            continue;
        };
        let value = match (takes_value, attached) {
            (true, Some(value)) => Some(value.to_owned()),
            (true, None) => {
                let next = pending.pop().and_then(|next| next.into_string().ok());
                Some(next.with_context(|| format!("`{spelling}` needs a value"))?)
            }
            // The rest of a cluster such as `-rp app`.
            (false, rest) => {
                pending.extend(rest.map(|rest| format!("-{rest}").into()));
                None
            }
        };
        match (long, &value) {
            ("audit", _) => mode.audit = true,
            ("isolation", Some(name)) => {
                mode.isolation = Isolation::named(name).with_context(|| {
                    format!(
                        "`--isolation` takes one of {}, not `{name}`",
                        Isolation::NAMES.join(", ")
                    )
                })?;
            }
            ("target" | "target-dir", _) => flags.push(long, value),
            _ => {
                handed_on.push(spelling.into());
                handed_on.extend(value.iter().map(OsString::from));
                flags.push(long, value);
            }
        }
    }
    Ok(Invocation {
        verb: Verb::Nextest,
        mode,
        flags,
        filter: Some(command),
        program_arguments: handed_on,
    })
}

/// A flag, and what is attached to it, as in `--bin=app` or `-papp`.
fn split(word: &str) -> (&str, Option<&str>) {
    let parts = match word.starts_with("--") {
        true => word.split_once('='),
        false => word
            .split_at_checked(2)
            .filter(|(_, rest)| !rest.is_empty()),
    };
    parts.map_or((word, None), |(flag, rest)| {
        (flag, Some(rest.strip_prefix('=').unwrap_or(rest)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_cargos_flags_from_nextests() {
        let line = "-P ci --profile ci -j2 -rp app -Fone --cargo-profile=small --isolation sfi --target=t name -- --lib";
        let words: Vec<OsString> = line.split(' ').map(OsString::from).collect();
        let found = invocation("run".into(), &words, Mode::DEFAULT).unwrap();
        assert_eq!(found.mode.isolation, Isolation::Sfi);
        assert_eq!(
            found.flags.except(&[]).join(" "),
            "--release --package=app --features=one --profile=small --target=t"
        );
        assert_eq!(
            found.program_arguments.join(" ".as_ref()),
            "-P ci --profile ci -j2 -r -p app -F one --cargo-profile small name -- --lib"
        );
    }
}
