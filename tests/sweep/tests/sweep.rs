use std::env;
use std::path::Path;

#[test]
fn no_function_of_std_hides_a_buffer_from_the_analysis() {
    let only = env::var("CORDON_SWEEP_ONLY").unwrap_or_default();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("sweep");
    let outcome = cordon_sweep::sweep(&folder, &only);
    println!("{}", outcome.summary);

    let faults = outcome.faults.iter();
    let mut complaints = outcome.gaps;
    complaints.extend(faults.map(|(name, why)| format!("{name}: FAULT\n{why}")));
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}
