//! One test program, and the directives in its comments.

use std::fs;
use std::path::{Path, PathBuf};

use crate::setting::Setting;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expectation {
    SameAsPlain,
    Blocked,
    /// Without keys the bug must get through, which shows that it is a key that stops it.
    BlockedByKeys,
}

#[derive(Clone)]
enum Condition {
    Isolation(String),
    Architecture(String),
    Profile(String),
    Keys,
}

#[derive(Clone)]
pub struct Program {
    pub path: PathBuf,
    folder: &'static str,
    stem: String,
    pub expectation: Expectation,
    /// The line that the report must name, and words that it must hold.
    pub error: Option<(usize, String)>,
    /// More words that the report must hold.
    pub report: Vec<String>,
    conditions: Vec<Condition>,
}

impl Program {
    pub fn discover() -> Vec<Program> {
        let mut programs = Vec::new();
        for (folder, expectation) in [
            ("pass", Expectation::SameAsPlain),
            ("fail", Expectation::Blocked),
        ] {
            let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
            let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
            paths.retain(|path| path.extension().is_some_and(|extension| extension == "rs"));
            paths.sort();
            programs.extend(
                paths
                    .into_iter()
                    .map(|path| Program::read(path, folder, expectation)),
            );
        }
        programs
    }

    fn read(path: PathBuf, folder: &'static str, expectation: Expectation) -> Program {
        let source = fs::read_to_string(&path).unwrap();
        let mut program = Program {
            stem: path.file_stem().unwrap().to_string_lossy().into_owned(),
            path,
            folder,
            expectation,
            error: None,
            report: Vec::new(),
            conditions: Vec::new(),
        };
        for (number, line) in (1..).zip(source.lines()) {
            let understood = if let Some(directive) = line.strip_prefix("//@") {
                program.take_directive(directive)
            } else if let Some((_, mark)) = line.split_once("//~") {
                program.take_mark(number, mark)
            } else {
                true
            };
            assert!(
                understood,
                "{}:{number}: not understood here: {line}",
                program.path.display()
            );
        }
        program
    }

    fn take_directive(&mut self, directive: &str) -> bool {
        let (name, value) = directive.split_once(':').unwrap_or((directive, ""));
        let value = value.trim().to_owned();
        let is_failing = self.expectation != Expectation::SameAsPlain;
        match name.trim() {
            "only-isolation" => self.conditions.push(Condition::Isolation(value)),
            "only-architecture" => self.conditions.push(Condition::Architecture(value)),
            "only-profile" => self.conditions.push(Condition::Profile(value)),
            "only-with-keys" => self.conditions.push(Condition::Keys),
            "needs-keys" if is_failing => self.expectation = Expectation::BlockedByKeys,
            "report" if is_failing => self.report.push(value),
            _ => return false,
        }
        true
    }

    fn take_mark(&mut self, number: usize, mark: &str) -> bool {
        let Some(words) = mark.trim_start().strip_prefix("ERROR:") else {
            return false;
        };
        let error = (number, words.trim().to_owned());
        self.expectation != Expectation::SameAsPlain && self.error.replace(error).is_none()
    }

    pub fn reason_to_skip(&self, setting: &Setting) -> Option<String> {
        self.conditions
            .iter()
            .find_map(|condition| match condition {
                Condition::Isolation(modes) if !modes.contains(&setting.isolation) => {
                    Some(format!("only {modes}"))
                }
                Condition::Architecture(name) if !setting.target.starts_with(name) => {
                    Some(format!("only {name}"))
                }
                Condition::Profile(name) if *name != setting.profile => {
                    Some(format!("only {name}"))
                }
                Condition::Keys if !setting.has_keys && !setting.must_emulate_keys => {
                    Some("only with protection keys".to_owned())
                }
                _ => None,
            })
    }

    pub fn suits_target(&self, setting: &Setting) -> bool {
        !self.conditions.iter().any(|condition| {
            matches!(condition, Condition::Architecture(name) if !setting.target.starts_with(name))
        })
    }

    pub fn test_name(&self) -> String {
        format!("{}/{}", self.folder, self.stem)
    }

    pub fn binary_name(&self) -> String {
        format!("{}_{}", self.folder, self.stem)
    }

    /// C or C++ in a file of the same name.
    pub fn companion(&self) -> Option<PathBuf> {
        let mut candidates = ["c", "cpp"]
            .into_iter()
            .map(|extension| self.path.with_extension(extension));
        candidates.find(|path| path.is_file())
    }

    /// C that becomes a shared library before the build, as a distribution's would.
    pub fn prebuilt(&self) -> Option<PathBuf> {
        Some(self.path.with_extension("prebuilt.c")).filter(|path| path.is_file())
    }
}
