//! `trust`, `share` and `private`.

use crate::fixture::{BUGGY, Package};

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
