//! Asks the pinned compiler which functions of std take or return an owner.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Stdio};

use cordon_tests::{wrapper, write_if_changed};
use serde_json::Value;

use crate::tables::Pattern;
use crate::types::Type;

pub struct Function {
    /// Such as `Vec<T, A>::pop`, or `<String as From<&str>>::from`.
    pub name: String,
    pub declared: Signature,
    pub is_unsafe: bool,
    /// The traits that its type parameters must have.
    pub bounds: Vec<String>,
    /// The owners in its signature, without their arguments.
    pub owners: Vec<String>,
    /// With type arguments, by the list in program/candidates.rs that they come from.
    pub instances: BTreeMap<String, Signature>,
}

#[derive(Clone, PartialEq)]
pub struct Signature {
    pub owner: Option<String>,
    pub of_trait: Option<String>,
    pub name: String,
    pub arguments: Vec<String>,
    pub inputs: Vec<String>,
    pub output: String,
}

impl Signature {
    fn read(json: &Value) -> Signature {
        Signature {
            owner: json["owner"].as_str().map(shortened),
            of_trait: json["trait"].as_str().map(shortened),
            name: shortened(json["name"].as_str().expect("a function has a name")),
            arguments: texts(&json["arguments"]),
            inputs: texts(&json["inputs"]),
            output: shortened(json["output"].as_str().expect("a function has a result")),
        }
    }

    /// The expression that names the function.
    pub fn callee(&self) -> String {
        let spell = |text: &String| Type::parse(text).to_string();
        let arguments = Vec::from_iter(self.arguments.iter().map(spell)).join(", ");
        let name = format!("{}::<{arguments}>", self.name).replace("::<>", "");
        match (
            self.owner.as_ref().map(spell),
            self.of_trait.as_ref().map(spell),
        ) {
            (Some(owner), Some(of_trait)) => format!("<{owner} as {of_trait}>::{name}"),
            (Some(owner), None) => format!("<{owner}>::{name}"),
            _ => name,
        }
    }

    pub fn replacing(&self, name: &str, by: &str) -> Signature {
        let replace = |text: &String| text.replace(name, by);
        Signature {
            owner: self.owner.as_ref().map(replace),
            of_trait: self.of_trait.as_ref().map(replace),
            name: self.name.clone(),
            arguments: self.arguments.iter().map(replace).collect(),
            inputs: self.inputs.iter().map(replace).collect(),
            output: replace(&self.output),
        }
    }

    pub fn takes_formatter(&self) -> bool {
        self.inputs
            .iter()
            .any(|input| input == "&mut fmt::Formatter")
    }

    pub fn trait_name(&self) -> &str {
        let path = self.of_trait.as_deref().unwrap_or_default();
        let path = path.split('<').next().unwrap_or_default();
        path.rsplit("::").next().unwrap_or_default()
    }
}

pub fn survey(folder: &Path) -> Vec<Function> {
    let (driver, sysroot) = locate_driver(&folder.join("locate"));
    let candidates = folder.join("candidates.rs");
    write_if_changed(&candidates, crate::program::candidates());
    let listed = output(
        Command::new(driver)
            .args(["--owners", &sysroot])
            .arg(candidates),
    );
    let mut functions: Vec<Function> = listed.lines().map(read_function).collect();
    functions.sort_by(|one, other| one.name.cmp(&other.name));
    settle_owners(&mut functions);
    functions
}

/// `impl<I: Clone> Clone for Rev<I>` allows an `I` that is no iterator, but nothing makes such a
/// value. So the methods of a wrapper that only look at it take its type from its main method.
fn settle_owners(functions: &mut [Function]) {
    const MAIN: &str = "<{iter::|io::|Pin<|hash_set::|…::ExtractIf|…::Lazy}… as {Iterator>::next|io::Read>::read|ops::Deref>::deref}";
    const LOOKING: &str =
        "{<… as Clone>::clone|<… as Drop>::drop|<… as fmt::Debug>::fmt|io::…>::…}";
    let (is_main, looks) = (Pattern::new(MAIN), Pattern::new(LOOKING));
    let head = |function: &Function| Some(Type::parse(function.declared.owner.as_ref()?).head);
    let main: BTreeMap<_, _> = (functions.iter().filter(|it| is_main.matches(&it.name)))
        .map(|it| (head(it), it.instances.clone()))
        .collect();
    for function in functions.iter_mut().filter(|it| looks.matches(&it.name)) {
        let takes_self = (function
            .declared
            .inputs
            .first()
            .zip(function.declared.owner.as_ref()))
        .is_some_and(|(first, owner)| first.ends_with(owner));
        let Some(settled) = main.get(&head(function)).filter(|_| takes_self) else {
            continue;
        };
        for (list, instance) in &mut function.instances {
            let new = settled.get(list).and_then(|it| it.owner.as_ref());
            if let (Some(old), Some(new)) = (&instance.owner, new) {
                *instance = instance.replacing(old, new);
            }
        }
    }
}

/// A build script is told which wrapper cargo runs, and a crate which job it is part of.
fn locate_driver(package: &Path) -> (String, String) {
    let script = r#"fn main() {
        println!("cargo::rustc-env=DRIVER={}", std::env::var("RUSTC_WRAPPER").unwrap());
    }"#;
    let main = r#"fn main() { println!("{}\n{}", env!("DRIVER"), env!("CORDON_JOB")); }"#;
    write_if_changed(&package.join("Cargo.toml"), crate::program::MANIFEST);
    write_if_changed(&package.join("build.rs"), script);
    write_if_changed(&package.join("src/main.rs"), main);
    let mut run = Command::new(wrapper());
    let printed = output(run.args(["run", "--quiet", "--audit"]).current_dir(package));
    let (driver, job) = printed.split_once('\n').expect("it prints two lines");
    let job: Value = serde_json::from_str(job).expect("a job is JSON");
    let sysroot = job["sysroot"].as_str().expect("a job names the sysroot");
    (driver.to_owned(), sysroot.to_owned())
}

fn output(command: &mut Command) -> String {
    let ran = command.stderr(Stdio::inherit()).output();
    let ran = ran.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    assert!(ran.status.success(), "{command:?} failed");
    String::from_utf8_lossy(&ran.stdout).into_owned()
}

fn read_function(line: &str) -> Function {
    let json: Value = serde_json::from_str(line).expect("the survey prints JSON");
    let declared = Signature::read(&json["declared"]);
    let name = match (&declared.owner, &declared.of_trait) {
        (Some(owner), Some(of_trait)) => format!("<{owner} as {of_trait}>::{}", declared.name),
        (Some(owner), None) => format!("{owner}::{}", declared.name),
        _ => declared.name.clone(),
    };
    let instances = json["instances"].as_object().into_iter().flatten();
    Function {
        name,
        declared,
        is_unsafe: json["unsafe"] == true,
        bounds: texts(&json["bounds"]),
        owners: texts(&json["owners"]),
        instances: (instances.map(|(list, it)| (list.clone(), Signature::read(it)))).collect(),
    }
}

fn texts(json: &Value) -> Vec<String> {
    let items = json.as_array().into_iter().flatten();
    items.filter_map(Value::as_str).map(shortened).collect()
}

/// What program/values.rs or Rust's prelude imports.
const IMPORTED: &str = "\
    any::Any borrow::Cow borrow::ToOwned boxed::Box cell::Cell cell::RefCell clone::Clone cmp::Ord \
    cmp::PartialEq cmp::PartialOrd convert::AsMut convert::AsRef convert::From convert::Into \
    convert::TryFrom default::Default ffi::CStr ffi::CString ffi::OsStr ffi::OsString \
    iter::DoubleEndedIterator iter::ExactSizeIterator iter::Extend iter::FromIterator \
    iter::IntoIterator iter::Iterator marker::Send marker::Sync mem::ManuallyDrop mem::MaybeUninit \
    ops::Drop option::Option path::Path path::PathBuf pin::Pin rc::Rc result::Result \
    string::String string::ToString sync::Arc sync::Mutex sync::RwLock vec::Vec";

/// Without lifetimes, and with each path as the programs can spell it.
fn shortened(text: &str) -> String {
    let is_word = |letter: char| letter.is_alphanumeric() || "_:'".contains(letter);
    let mut short = String::new();
    for piece in text.split_inclusive(|letter| !is_word(letter)) {
        let (word, after) = piece.split_at(piece.trim_end_matches(|it| !is_word(it)).len());
        let mut path = word;
        for module in ["std::", "core::", "collections::"] {
            path = path.strip_prefix(module).unwrap_or(path);
        }
        short += match path {
            _ if path.starts_with('\'') => "'",
            _ if path.starts_with("sync::mpsc") => &path["sync::".len()..],
            // The compiler prefers an unstable module that exports the same errors.
            "alloc::Global" => "_",
            "sync::mpmc::SendError" => "mpsc::SendError",
            "sync::mpmc::TrySendError" => "mpsc::TrySendError",
            "sync::mpmc::RecvError" => "mpsc::RecvError",
            "sync::mpmc::RecvTimeoutError" => "mpsc::RecvTimeoutError",
            "sync::mpmc::TryRecvError" => "mpsc::TryRecvError",
            _ if IMPORTED.split(' ').any(|it| it == path) => {
                &path[path.find(':').unwrap_or(0) + 2..]
            }
            _ => path,
        };
        short += after;
    }
    for (alias, name) in [("First<0>", "Element"), ("Second<0>", "Other")] {
        short = short.replace(alias, name);
    }
    for (lifetime, rest) in [
        ("', ", ""),
        ("<'>", ""),
        ("&' ", "&"),
        (" + '", ""),
        ("for ", ""),
    ] {
        short = short.replace(lifetime, rest);
    }
    short
}
