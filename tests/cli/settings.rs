//! `trust`, `share` and `private`.

use crate::fixture::{BUGGY, Package, manifest};

fn with(package: &Package, settings: &str) {
    package.manifest(&format!("[package.metadata.cordon]\n{settings}"));
}

#[test]
fn share_sends_a_function_to_the_arena() {
    let package = Package::new(BUGGY);
    package.cordon("run attack").gets_blocked();
    with(&package, "share = [\"app::make_secret\"]");
    package.cordon("run attack").succeeds().prints("secret 0");
    package
        .cordon("explain src/main.rs:5")
        .succeeds()
        .prints("the `share` setting");
}

#[test]
fn trust_removes_a_crates_checks_and_what_it_exposes() {
    let package = Package::new(BUGGY);
    package.cordon("run attack").gets_blocked();
    package.manifest("[workspace.metadata.cordon]\ntrust = [\"app\"]");
    package.cordon("run attack").succeeds().prints("secret 0");
    package
        .cordon("explain src/main.rs:8")
        .succeeds()
        .prints("stays in the private heap");
}

#[test]
fn private_fails_the_build_with_the_chain() {
    let key = "struct Key(Vec<u8>); impl Key { fn new() -> Key { Key(vec![3]) } }";
    let package = Package::new(&format!(
        "{}{key}",
        BUGGY.replace("fn main() {", "fn main() { poke(&mut Key::new().0, 0);")
    ));
    with(&package, "private = [\"app::make_secret\"]");
    package.cordon("build").succeeds();
    for name in ["app::make_buffer", "app::Key"] {
        with(&package, &format!("private = [\"{name}\"]"));
        package
            .cordon("build")
            .fails(&format!("`{name}` must stay private"))
            .says("src/main.rs:2");
    }
    with(&package, "private = [\"app::poke\"]");
    package.cordon("build").fails("holds no allocation site");
}

#[test]
fn a_private_type_covers_what_is_moved_into_it() {
    let program = |main: &str| {
        let main = format!("fn main() {{ fn copy(a: &[u8]) -> Vec<u8> {{ a.to_vec() }} {main}");
        BUGGY.replace("fn main() {", &main) + "struct Key { id: u8, parts: Vec<Vec<u8>> }"
    };
    let package = Package::new(&program(
        "poke(&mut copy(&[1]), 0); Key { id: 1, parts: vec![copy(&[2])] };",
    ));
    with(&package, "private = [\"app::Key\"]");
    package.cordon("build").succeeds();
    for main in [
        "Key { id: 1, parts: vec![{ let mut part = copy(&[2]); poke(&mut part, 0); part }] };",
        "let mut key = Key { id: 1, parts: vec![] }; key.parts.push(vec![1]); poke(&mut key.parts[0], 0);",
    ] {
        package.file("src/main.rs", program(main));
        package
            .cordon("build")
            .fails("`app::Key` must stay private")
            .says("src/main.rs:2");
    }
}

#[test]
fn mistakes_get_a_suggestion() {
    let package = Package::new(BUGGY);
    for (settings, help) in [
        ("shaer = []", "did you mean `share`?"),
        ("share = \"app::poke\"", "must be a list of strings"),
        ("trust = [\"apq\"]", "did you mean `app`?"),
        (
            "share = [\"app::make_secert\"]",
            "did you mean `app::make_secret`?",
        ),
        (
            "private = [\"make_secret\"]",
            "did you mean `app::make_secret`?",
        ),
    ] {
        with(&package, settings);
        package.cordon("build").fails(help);
    }
}

#[test]
fn a_setting_may_name_a_crate_of_another_build() {
    let package = Package::new(BUGGY);
    package.file("src/bin/other.rs", "fn main() {}");
    with(&package, "private = [\"app::make_secret\"]");
    package.cordon("build --bin other").succeeds();
}

#[test]
fn settings_hold_however_the_package_is_selected() {
    let package = Package::empty();
    let private = "[package.metadata.cordon]\nprivate = [\"app::make_buffer\"]\n[lib]\n[[bin]]\nname = \"app\"\npath = \"src/main.rs\"";
    let workspace = |members: &str| {
        package.file(
            "Cargo.toml",
            format!("[workspace]\nresolver = \"3\"\n{members}"),
        );
    };
    package
        .file("svc a/Cargo.toml", manifest("svc-a", "1.2.3", private))
        .file("svc a/src/lib.rs", "")
        .file("svc a/src/main.rs", BUGGY)
        .file(
            "other/Cargo.toml",
            manifest(
                "other",
                "0.1.0",
                "[dependencies]\nsvc-a.path = \"../svc a\"",
            ),
        )
        .file("other/src/lib.rs", "");
    workspace("members = [\"svc a\", \"other\"]");
    let url = format!("file://{}/svc%20a", package.root.display());
    for spec in [
        "svc-*",
        "sv[bc]-?",
        "svc-a@1.2",
        "svc-a:1.2.3",
        &format!("{url}#svc-a"),
        &format!("path+{url}#svc-a@1.2.3"),
    ] {
        package
            .cordon(&format!("build -p {spec}"))
            .fails("must stay private");
    }
    package
        .cordon("build --workspace --exclude oth*")
        .fails("must stay private");
    package
        .cordon("build --workspace --exclude svc-*")
        .succeeds();
    workspace("members = [\"other\"]\nexclude = [\"svc a\"]");
    package.file(
        "svc a/Cargo.toml",
        package.read("svc a/Cargo.toml") + "[workspace]",
    );
    package.cordon("build -p svc-a").fails("must stay private");
}
