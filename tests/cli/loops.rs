//! Generated loops with a wrong bound. The optimiser may skip their loads, and must not skip a gap.

use std::process::Command;

use crate::fixture::{Package, host, run};

const SEED: u64 = 17;
const LOOPS: usize = 24;

/// Each reads `pixel` in every round, and leaves in `kept` the one that round `wanted` read.
const BODIES: &[&str] = &[
    "kept = if row == wanted { pixel } else { kept };",
    "if row == wanted { kept = pixel }",
    "kept = unsafe { *palette.as_ptr().add(pixel as usize) };",
    "kept = pixel;",
    "if row >= wanted { kept = pixel; break }",
    "kept = kept & u8::from(row != wanted).wrapping_neg() | pixel & u8::from(row == wanted).wrapping_neg();",
];

/// Each runs `BODY` for every `row` below `rows`, with `place` pointing into that row.
const HEADS: &[&str] = &[
    "for row in 0..rows { let place = start.wrapping_add(row * STEP); BODY }",
    "let (mut row, mut place) = (0, start); while row < rows { BODY row += 1; place = place.wrapping_add(STEP); }",
    "let mut place = start; for row in 0..=rows - 1 { BODY place = place.wrapping_add(STEP); }",
];

const MAIN: &str = r#"
fn main() {
    let palette: Vec<u8> = (0..=255).collect();
    let (pixels, secret) = (vec![1u8; 64], vec![0xA7u8; 64]);
    let address = |text: String| isize::from_str_radix(&text[2..], 16).unwrap();
    let distance = address(format!("{:p}", secret.as_ptr())) - address(format!("{:p}", pixels.as_ptr()));
    let (step, work) = LOOPS[std::env::args().nth(1).unwrap().parse::<usize>().unwrap()];
    let at = if std::env::args().len() > 2 { distance as usize } else { 0 };
    let rows = std::hint::black_box(at / step + 1);
    println!("{}", work(pixels.as_ptr().wrapping_add(at % step), &palette, rows, at / step));
    std::hint::black_box(secret);
}"#;

fn program() -> String {
    let mut rng = fastrand::Rng::with_seed(SEED);
    let mut source = String::from("#![allow(unused)]\n");
    let mut table = String::new();
    for at in 0..LOOPS {
        let step = 1usize << rng.u32(16..=22);
        let body = format!(
            "let pixel = unsafe {{ *place }}; {}",
            BODIES[at % BODIES.len()]
        );
        let head = rng.choice(HEADS).unwrap().replace("BODY", &body);
        source += &format!(
            "#[inline(never)] fn work{at}(start: *const u8, palette: &[u8], rows: usize, wanted: usize) -> u8 {{
                const STEP: usize = {step}; let mut kept = 0; {head} kept
            }}\n"
        );
        table += &format!("({step}, work{at}), ");
    }
    let kind = "(usize, fn(*const u8, &[u8], usize, usize) -> u8)";
    format!("{source}const LOOPS: [{kind}; {LOOPS}] = [{table}];{MAIN}")
}

#[test]
fn no_optimised_loop_reads_the_secret() {
    let package = Package::new(&program());
    package.cordon("build --release").succeeds();
    package.cordon("build --release --isolation off").succeeds();
    let plain = package.root.join("target/cordon/off").join(host());
    let (plain, hardened) = (plain.join("release/app"), package.output("release/app"));
    for number in (0..LOOPS).map(|it| it.to_string()) {
        let attack = |program| run(Command::new(program).args([&number, "attack"]));
        attack(&plain).prints("167");
        run(Command::new(&hardened).arg(&number)).prints("1");
        let attacked = attack(&hardened);
        let was_stopped = !attacked.status.success() && attacked.stdout.is_empty();
        attacked.require(was_stopped, &format!("loop {number} to be stopped"));
    }
}
