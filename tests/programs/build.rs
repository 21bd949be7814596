//! Builds all programs as the binaries of one package, plainly and hardened.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cordon_tests::{executables, wrapper, write_if_changed};

use crate::program::Program;
use crate::setting::Setting;

/// Binaries by name. One that did not compile is absent.
pub struct Built {
    pub plain: HashMap<String, PathBuf>,
    pub hardened: HashMap<String, PathBuf>,
    /// Another run would replace the binaries while they are tested.
    pub _lock: Option<File>,
}

impl Built {
    pub fn new(all: &[Program], wanted: &[&Program], setting: &Setting) -> Built {
        let package = Path::new(env!("CARGO_TARGET_TMPDIR")).join("programs");
        fs::create_dir_all(&package).unwrap();
        let lock = File::create(package.join("lock")).unwrap();
        lock.lock().unwrap();
        write_package(&package, all, setting);

        let build = |isolation: &str| {
            let output = Command::new(wrapper())
                .args(["build", "--quiet", "--keep-going", "--locked"])
                .args([
                    "--message-format=json-render-diagnostics",
                    "--isolation",
                    isolation,
                ])
                .args(["--target", &setting.target, "--profile", &setting.profile])
                .args(
                    wanted
                        .iter()
                        .map(|program| format!("--bin={}", program.binary_name())),
                )
                .current_dir(&package)
                .stderr(Stdio::inherit())
                .output();
            executables(&output.unwrap().stdout)
        };
        eprintln!("building {} programs, plain and hardened", wanted.len());
        Built {
            plain: build("off"),
            hardened: build(&setting.isolation),
            _lock: Some(lock),
        }
    }
}

fn write_package(package: &Path, programs: &[Program], setting: &Setting) {
    let support = Path::new(env!("CARGO_MANIFEST_DIR")).join("support");
    let read = |name| fs::read_to_string(support.join(name)).unwrap();
    let mut manifest = read("manifest.toml");
    manifest += &format!("build = {:?}\n", support.join("build.rs"));
    manifest += &format!(
        "[dependencies.picture]\npath = {:?}\n",
        support.join("picture")
    );
    manifest += &format!("[lib]\npath = {:?}\n", support.join("lib.rs"));
    let mut native = format!("* {}\n", support.join("native.c").display());
    for program in programs {
        let name = program.binary_name();
        manifest += &format!("[[bin]]\nname = {name:?}\npath = {:?}\n", program.path);
        if let Some(companion) = program
            .companion()
            .filter(|_| program.suits_target(setting))
        {
            native += &format!("{name} {}\n", companion.display());
        }
        if let Some(source) = program.prebuilt() {
            let library = package.join(format!("prebuilt/{}/{name}.so", setting.target));
            prebuild(&source, &library, setting);
            native += &format!("{name} {}\n", library.display());
        }
    }
    write_if_changed(&package.join("Cargo.toml"), manifest);
    write_if_changed(&package.join("Cargo.lock"), read("manifest.lock"));
    write_if_changed(&package.join("native.txt"), native);
}

/// The compiler is run from here, so Cordon never sees it.
fn prebuild(source: &Path, library: &Path, setting: &Setting) {
    let architecture = setting.target.split('-').next().unwrap();
    let compiler = match architecture == std::env::consts::ARCH {
        true => "cc".to_owned(),
        false => format!("{architecture}-linux-gnu-gcc"),
    };
    let draft = library.with_extension("draft");
    fs::create_dir_all(library.parent().unwrap()).unwrap();
    let status = Command::new(compiler)
        .args(["-shared", "-fPIC", "-O2", "-o"])
        .args([&draft, source])
        .status();
    assert!(status.unwrap().success(), "{source:?} does not compile");
    write_if_changed(library, fs::read(draft).unwrap());
}
