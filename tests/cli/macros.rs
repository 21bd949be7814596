//! Procedural macros run once in each pass, and need not expand the same way twice.

use crate::fixture::{BUGGY, Package};

#[test]
fn a_macro_may_walk_a_hash_map() {
    let package = Package::new(&format!("{BUGGY} mac::expand!();"));
    package.counting_macro(
        r#"let numbers: std::collections::HashSet<u32> = (0..40).collect();
        let fields: String = numbers.iter().map(|n| format!("pub f{n}: [u8; {n}],")).collect();
        format!("pub struct Wide {{ {fields} }}")"#,
    );
    package.cordon("run attack").gets_blocked();
}

#[test]
fn impls_may_come_in_any_order() {
    let program = BUGGY
        .replace("vec![7; 64]", "Secret::make()")
        .replace("vec![1; 64]", "Buffer::make()");
    let package = Package::new(&format!(
        "{program} struct Secret; struct Buffer; trait Make {{ fn make() -> Vec<u8>; }} mac::expand!();"
    ));
    package.counting_macro(
        r#"let mut items = [
            "impl Make for Secret { fn make() -> Vec<u8> { Secret::filled() } }",
            "impl Make for Buffer { fn make() -> Vec<u8> { Buffer::filled() } }",
            "const _: () = { impl Secret { fn filled() -> Vec<u8> { (|| vec![7; 64])() } } };",
            "const _: () = { impl Buffer { fn filled() -> Vec<u8> { (|| vec![1; 64])() } } };",
        ];
        if run % 2 == 1 { items.reverse() }
        items.concat()"#,
    );
    package.cordon("run").succeeds().prints("secret 7");
    package.cordon("run attack").gets_blocked();
}

#[test]
fn a_macro_may_embed_the_time_or_a_key() {
    let package = Package::new("fn main() { println!(\"{:?}\", mac::expand!()); }");
    package.counting_macro(r#"format!("(\"run {run}\", {run}u64)")"#);
    package.cordon("run").succeeds().prints(r#"("run 1", 1)"#);
}

#[test]
fn other_differences_fail_the_build_by_name() {
    let package = Package::new(
        "mac::expand!(); fn main() { let pair = make(); unsafe { *pair.open.as_ptr() }; }",
    );
    let (types, make) = (
        "struct Pair { open: Vec<u8>, secret: Vec<u8> }",
        "fn make() -> Pair",
    );
    let fixed = format!("{make} {{ Pair {{ open: vec![1], secret: vec![2] }} }}");
    let calls = |first, second| {
        format!(
            "{types} {make} {{ let {first} = vec![1]; let {second} = vec![1]; Pair {{ open, secret }} }}"
        )
    };
    let flag = |value| {
        format!(
            "{types} const ON: bool = {value}u8 > 0; {make} {{ Pair {{ open: vec![ON as u8], secret: vec![] }} }}"
        )
    };
    for (first, second, named) in [
        (
            format!("{types} {fixed}"),
            format!("struct Pair {{ secret: Vec<u8>, open: Vec<u8> }} {fixed}"),
            "app::main",
        ),
        (
            calls("open", "secret"),
            calls("secret", "open"),
            "app::make",
        ),
        (flag(0), flag(1), "app::ON"),
    ] {
        package.counting_macro(&format!("[{first:?}, {second:?}][run % 2].to_owned()"));
        package
            .cordon("build")
            .fails("the crate `app` changed between the two passes")
            .says(&format!("`{named}` differs"));
    }
}
