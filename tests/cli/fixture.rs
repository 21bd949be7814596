//! A package on disk, and assertions on what a command printed.

use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use cordon_tests::{is_installed, wrapper, write_if_changed};

pub const HELLO: &str = r#"fn main() { println!("hello"); }"#;

/// Its lines: 2 writes, 5 allocates a secret, and 8 a buffer. An argument makes it write to the secret.
pub const BUGGY: &str = r#"fn poke(buffer: &mut [u8], at: isize) {
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }
}
fn make_secret() -> Vec<u8> {
    vec![7; 64]
}
fn make_buffer() -> Vec<u8> {
    vec![1; 64]
}
fn main() {
    let (secret, mut buffer) = (make_secret(), make_buffer());
    let address = |text: String| isize::from_str_radix(&text[2..], 16).unwrap();
    let distance = address(format!("{:p}", secret.as_ptr())) - address(format!("{:p}", buffer.as_ptr()));
    poke(&mut buffer, if std::env::args().len() > 1 { distance } else { 0 });
    println!("secret {}", std::hint::black_box(&secret)[0]);
}
"#;

/// A library with an unsafe write on line 2.
pub const POKE: &str = "pub fn poke(buffer: &mut [u8]) {
    unsafe { *buffer.as_mut_ptr() = 9 }
}
";

pub struct Package {
    pub root: PathBuf,
}

impl Package {
    /// An empty folder, named after the test.
    pub fn empty() -> Package {
        let test = std::thread::current().name().unwrap().replace("::", "-");
        let root = Path::new(env!("CARGO_TARGET_TMPDIR"))
            .join("cli")
            .join(test);
        if root.exists() {
            fs::remove_dir_all(&root).unwrap();
        }
        fs::create_dir_all(&root).unwrap();
        Package { root }
    }

    /// The package `app`, with this program.
    pub fn new(main: &str) -> Package {
        let package = Package::empty();
        package.manifest("").file("src/main.rs", main);
        package
    }

    /// `rest` continues the `[package]` table.
    pub fn manifest(&self, rest: &str) -> &Package {
        self.file(
            "Cargo.toml",
            format!("[workspace]\n{}", manifest("app", "0.1.0", rest)),
        )
    }

    pub fn library(&self, name: &str, source: &str) -> &Package {
        self.file(&format!("{name}/Cargo.toml"), manifest(name, "0.1.0", ""))
            .file(&format!("{name}/src/lib.rs"), source)
    }

    pub fn file(&self, path: &str, content: impl AsRef<[u8]>) -> &Package {
        write_if_changed(&self.root.join(path), content);
        self
    }

    pub fn script(&self, path: &str, body: &str) -> PathBuf {
        // A file that this process wrote could still be open in another thread's child.
        let (draft, path) = (format!("{path}.draft"), self.root.join(path));
        self.file(&draft, format!("#!/bin/sh\n{body}\n"));
        run(Command::new("mv").arg(self.root.join(draft)).arg(&path)).succeeds();
        fs::set_permissions(&path, PermissionsExt::from_mode(0o755)).unwrap();
        path
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.root.join(path)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(wrapper());
        command
            .arg("cordon")
            .args(line.split_whitespace())
            .current_dir(&self.root);
        for inherited in [
            "CARGO_TARGET_DIR",
            "CARGO_TERM_COLOR",
            "RUSTFLAGS",
            "RUSTC_BOOTSTRAP",
            "RUSTC",
        ] {
            command.env_remove(inherited);
        }
        command
    }

    pub fn cordon(&self, line: &str) -> Ran {
        run(&mut self.command(line))
    }

    /// A path in the host's hardened output.
    pub fn output(&self, path: &str) -> PathBuf {
        self.root.join("target/cordon/auto").join(host()).join(path)
    }

    /// A procedural macro `mac::expand!`, whose body gets `run`: the number of its earlier runs.
    pub fn counting_macro(&self, body: &str) -> &Package {
        let source = format!(
            r#"#[proc_macro] pub fn expand(_: proc_macro::TokenStream) -> proc_macro::TokenStream {{
                let path = std::env::var("CARGO_MANIFEST_DIR").unwrap() + "/runs";
                let run = std::fs::read(&path).unwrap_or_default().len();
                std::fs::write(&path, vec![b'.'; run + 1]).unwrap();
                let text: String = {{ {body} }};
                text.parse().unwrap()
            }}"#
        );
        self.manifest("[dependencies]\nmac.path = \"mac\"")
            .file(
                "mac/Cargo.toml",
                manifest("mac", "0.1.0", "[lib]\nproc-macro = true"),
            )
            .file("mac/src/lib.rs", source)
    }

    /// The machine code of one function of an output.
    pub fn disassembly(&self, path: &str, function: &str) -> String {
        let mut objdump = Command::new("objdump");
        objdump
            .arg("--demangle")
            .arg(format!("--disassemble={function}"))
            .arg(self.output(path));
        run(&mut objdump)
            .succeeds()
            .prints(&format!("<{function}>:"))
            .stdout
    }

    /// The one file of the store with this beginning and ending.
    pub fn stored(&self, folder: &str, prefix: &str, suffix: &str) -> PathBuf {
        let list = |folder: PathBuf| {
            fs::read_dir(folder)
                .into_iter()
                .flatten()
                .map(Result::unwrap)
        };
        let folder = self.output(".cordon").join(folder);
        let entries = list(folder.clone()).chain(list(folder).flat_map(|entry| list(entry.path())));
        let mut found = entries.filter(|entry| {
            let name = entry.file_name().into_string().unwrap();
            name.starts_with(prefix) && name.ends_with(suffix)
        });
        found.next().expect("the store has the file").path()
    }
}

pub fn manifest(name: &str, version: &str, rest: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"{version}\"\nedition = \"2024\"\n{rest}\n")
}

pub fn host() -> String {
    format!("{}-unknown-linux-gnu", std::env::consts::ARCH)
}

/// Says so where the test harness does not capture it.
pub fn skip(reason: &str) {
    let thread = std::thread::current();
    let notice = format!("skipped {}: {reason}\n", thread.name().unwrap());
    std::io::stderr().write_all(notice.as_bytes()).unwrap();
}

pub fn skipped_without(programs: &[&str]) -> bool {
    let missing = programs.iter().find(|program| !is_installed(program));
    missing
        .inspect(|program| skip(&format!("`{program}` is not installed")))
        .is_some()
}

pub struct Ran {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

pub fn run(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Ran {
        status: output.status,
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}

impl Ran {
    #[track_caller]
    pub fn require(self, holds: bool, expected: &str) -> Ran {
        assert!(
            holds,
            "expected {expected}\n{}\n--- stdout\n{}--- stderr\n{}",
            self.status, self.stdout, self.stderr
        );
        self
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        let holds = self.status.code() == Some(code);
        self.require(holds, &format!("status {code}"))
    }

    #[track_caller]
    pub fn succeeds(self) -> Ran {
        self.exits(0)
    }

    #[track_caller]
    pub fn fails(self, words: &str) -> Ran {
        self.exits(101).says(words)
    }

    /// Fails before any crate is compiled.
    #[track_caller]
    pub fn refuses(self, words: &str) -> Ran {
        self.fails(words).never_says("Analysing")
    }

    #[track_caller]
    pub fn gets_blocked(self) -> Ran {
        let holds = self.status.signal() == Some(6);
        self.require(holds, "SIGABRT").says("cordon: blocked")
    }

    #[track_caller]
    pub fn prints(self, words: &str) -> Ran {
        let holds = self.stdout.contains(words);
        self.require(holds, &format!("`{words}` on stdout"))
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Ran {
        let holds = self.stderr.contains(words);
        self.require(holds, &format!("`{words}` on stderr"))
    }

    #[track_caller]
    pub fn says_once(self, words: &str) -> Ran {
        let holds = self.stderr.matches(words).count() == 1;
        self.require(holds, &format!("`{words}` once on stderr"))
    }

    #[track_caller]
    pub fn never_says(self, words: &str) -> Ran {
        let holds = !self.stderr.contains(words) && !self.stdout.contains(words);
        self.require(holds, &format!("no `{words}`"))
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.succeeds().stdout).unwrap()
    }
}
