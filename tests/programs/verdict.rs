//! Runs a program's two builds and compares them. The entry point is [`judge`].

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};

use crate::build::Built;
use crate::program::{Expectation, Program};
use crate::setting::Setting;

const SIGABRT: i32 = 6;

#[derive(Debug, PartialEq, Eq)]
struct Ran {
    status: ExitStatus,
    stdout: String,
    stderr: String,
}

impl Ran {
    fn says(&self, verdict: &str) -> bool {
        self.status.success() && self.stdout.trim() == verdict
    }

    fn was_blocked(&self) -> bool {
        let aborted =
            self.status.signal() == Some(SIGABRT) || self.status.code() == Some(128 + SIGABRT);
        aborted && self.stderr.contains("cordon: blocked") && self.stdout.is_empty()
    }

    fn require(&self, holds: bool, complaint: &str) -> Result<(), String> {
        let Ran {
            status,
            stdout,
            stderr,
        } = self;
        holds
            .then_some(())
            .ok_or_else(|| format!("{complaint} ({status})\n{stdout}{stderr}"))
    }
}

pub fn judge(program: &Program, setting: &Setting, built: &Built) -> Result<(), String> {
    let name = program.binary_name();
    let plain = built.plain.get(&name).ok_or("the plain build failed")?;
    let hardened = built
        .hardened
        .get(&name)
        .ok_or("the hardened build failed")?;
    if program.expectation == Expectation::SameAsPlain {
        let [want, got] = [plain, hardened].map(|binary| finish(start(binary, setting)));
        want.require(
            !want.stdout.is_empty() && want.stderr.is_empty(),
            "the plain build must print, to stdout alone",
        )?;
        return got.require(
            got == want,
            &format!("the plain build printed {:?}, but hardened", want.stdout),
        );
    }

    for (binary, hostile, verdict, complaint) in [
        (
            plain,
            false,
            "intact",
            "the plain build fails on a harmless offset",
        ),
        (
            plain,
            true,
            "breached",
            "the bug is not live in the plain build",
        ),
        (
            hardened,
            false,
            "intact",
            "the hardened build fails on a harmless offset",
        ),
    ] {
        // Keys change nothing in the plain build, and each emulated run is dear.
        if binary == plain && crate::with_keys::is_inside() {
            continue;
        }
        let ran = converse(binary, setting, hostile);
        ran.require(ran.says(verdict), complaint)?;
    }
    let ran = converse(hardened, setting, true);
    if program.expectation == Expectation::BlockedByKeys && !setting.has_keys {
        return ran.require(
            ran.says("breached"),
            "something other than a key stops the bug",
        );
    }
    ran.require(ran.was_blocked(), "the hostile offset was not blocked")?;
    let mut expected = program.report.clone();
    if let Some((line, words)) = &program.error {
        expected.extend([format!("{}.rs:{line}:", program.test_name()), words.clone()]);
    }
    // A line number may end its line, or be followed by a column.
    let report = ran.stderr.replace('\n', ":\n");
    expected.iter().try_for_each(|words| {
        ran.require(
            report.contains(words),
            &format!("the report lacks `{words}`"),
        )
    })
}

/// The program prints the addresses of its secret and its buffer, and reads back an offset.
fn converse(binary: &Path, setting: &Setting, hostile: bool) -> Ran {
    let mut child = start(binary, setting);
    let mut line = String::new();
    // The program waits after this line, so the reader's buffer swallows nothing more.
    BufReader::new(child.stdout.as_mut().unwrap())
        .read_line(&mut line)
        .unwrap();
    let address = |word: &str| i64::from_str_radix(word.trim_start_matches("0x"), 16).ok();
    let offset = match line
        .split_whitespace()
        .filter_map(address)
        .collect::<Vec<_>>()[..]
    {
        [secret, buffer] if hostile => secret - buffer,
        _ => 0,
    };
    // A program that has died already is judged by its status.
    let _ = writeln!(child.stdin.as_mut().unwrap(), "{offset}");
    finish(child)
}

fn start(binary: &Path, setting: &Setting) -> Child {
    Command::new("timeout")
        .arg("120")
        .args(&setting.runner)
        .arg(binary)
        .current_dir(env!("CARGO_TARGET_TMPDIR"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn finish(child: Child) -> Ran {
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Ran {
        status: output.status,
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}
