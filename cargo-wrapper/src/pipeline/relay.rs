//! Runs a pass whose output is not the last word. It shows progress and errors. Warnings are left
//! to the command that follows, for which cargo replays them.

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, ExitStatus, Stdio};
use std::thread;

use anyhow::{Context, Result};
use cargo_metadata::diagnostic::DiagnosticLevel;
use cargo_metadata::{Artifact, BuildScript, Message};
use cordon_summaries::Pass;

use super::newer_rust;
use crate::request::CargoFlags;
use crate::{process, shell};

pub struct Outcome {
    pub status: ExitStatus,
    pub artifacts: Vec<Artifact>,
    pub build_scripts: Vec<BuildScript>,
    prints_json: bool,
}

impl Outcome {
    pub fn stop_on_failure(&self) -> Result<()> {
        if self.prints_json && !self.status.success() {
            println!(r#"{{"reason":"build-finished","success":false}}"#);
        }
        process::pass_on(self.status)
    }
}

pub fn run(mut command: Command, pass: Pass, flags: &CargoFlags) -> Result<Outcome> {
    let prints_json = flags.has_format("json");
    let diagnostics_as_json = prints_json && !flags.has_format("json-render-diagnostics");

    process::announce(&command);
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command
        .spawn()
        .with_context(|| process::cannot_start(&command))?;
    let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
    let progress = thread::spawn(move || show_progress(stderr.expect("piped above"), pass));

    let (mut artifacts, mut build_scripts) = (Vec::new(), Vec::new());
    let mut too_new = newer_rust::Suspects::default();
    for line in lines(stdout.expect("piped above")) {
        match serde_json::from_str(&line) {
            Ok(Message::CompilerArtifact(artifact)) => artifacts.push(artifact),
            Ok(Message::BuildScriptExecuted(script)) => build_scripts.push(script),
            Ok(Message::CompilerMessage(found)) if is_error(found.message.level) => {
                too_new.add_error(&found);
                if diagnostics_as_json {
                    println!("{line}");
                } else {
                    shell::relay(&found.message.rendered.unwrap_or(found.message.message));
                }
            }
            _ => {}
        }
    }
    let status = child.wait()?;
    let held_back = progress.join().unwrap_or_default();
    if !status.success() {
        shell::relay(&held_back);
        too_new.add_refusals(&held_back);
        too_new.advise();
    }
    Ok(Outcome {
        status,
        artifacts,
        build_scripts,
        prints_json,
    })
}

fn is_error(level: DiagnosticLevel) -> bool {
    matches!(
        level,
        DiagnosticLevel::Error | DiagnosticLevel::Ice | DiagnosticLevel::FailureNote
    )
}

/// Shows cargo's status lines as they come, and returns the rest.
fn show_progress(stderr: impl Read, pass: Pass) -> String {
    let mut held_back = String::new();
    for line in lines(stderr) {
        let plain = anstream::adapter::strip_str(&line).to_string();
        // Cargo aligns the verb of a status line to the right of twelve columns.
        let status = plain.split_at_checked(12).filter(|(verb, rest)| {
            let word = verb.trim_start();
            word.starts_with(char::is_uppercase)
                && word.chars().all(char::is_alphabetic)
                && rest.starts_with(' ')
        });
        match status.map(|(verb, rest)| (verb.trim_start(), &rest[1..])) {
            Some((
                "Finished" | "Executable" | "Installing" | "Installed" | "Replacing" | "Replaced",
                _,
            )) => {}
            Some(("Compiling", subject)) if pass == Pass::Summarise => {
                shell::status("Analysing", subject)
            }
            Some(_) => shell::relay(&(line + "\n")),
            None if shell::is_verbose() => shell::relay(&(line + "\n")),
            None => held_back += &(line + "\n"),
        }
    }
    held_back
}

fn lines(stream: impl Read) -> impl Iterator<Item = String> {
    let lines = BufReader::new(stream).split(b'\n').map_while(Result::ok);
    lines.map(|line| String::from_utf8_lossy(&line).into_owned())
}
