//! What is written is read back, and anything else is reported as stale.

use std::fs;

use cordon_summaries::{
    Body, CrateSummary, FileError, FunctionPlan, Heap, Key, Label, Node, Op, Plan, Store,
};

fn random_summary(rng: &mut fastrand::Rng) -> CrateSummary {
    let mut body = |_| {
        let key = Key(rng.u128(..));
        let mut op = |_| match (rng.u8(..3), Node(rng.u32(..)), Node(rng.u32(..))) {
            (0, from, to) => Op::Flow { from, to },
            (1, parent, child) => Op::Child {
                parent,
                label: Label::Field(child.0),
                child,
            },
            (_, value, _) => Op::Static { value, key },
        };
        Body {
            key,
            ops: (0..8).map(&mut op).collect(),
            ..Body::default()
        }
    };
    let bodies = (0..4).map(&mut body).collect();
    let files = vec![(0..12).map(|_| rng.char(..)).collect()];
    CrateSummary {
        unit: "unit".to_owned(),
        bodies,
        files,
        ..CrateSummary::default()
    }
}

fn is_stale<T>(result: Result<T, FileError>) -> bool {
    matches!(result, Err(FileError::Stale(..)))
}

#[test]
fn summaries_survive_and_damage_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::new(folder.path());
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let summary = random_summary(&mut rng);
        store.write_summary(&summary).unwrap();
        assert_eq!(store.read_summary("unit").unwrap(), summary);

        let path = store.summary_path("unit");
        let mut bytes = fs::read(&path).unwrap();
        let at = rng.usize(..bytes.len());
        if rng.bool() {
            bytes.truncate(at);
        } else {
            bytes[at] ^= rng.u8(1..);
        }
        fs::write(&path, bytes).unwrap();
        assert!(is_stale(store.read_summary("unit")), "seed {seed}");
    }
    assert_eq!(
        fs::read_dir(folder.path()).unwrap().count(),
        1,
        "no temporary file is left"
    );
}

#[test]
fn a_plan_is_no_summary_and_can_be_removed() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::new(folder.path().join("new"));
    let function = FunctionPlan {
        switches: [(3, Heap::Lent)].into(),
        header_checks: [7].into(),
        formatting: [2].into(),
    };
    let plan = Plan {
        functions: [(Key(1), function)].into(),
        ..Plan::default()
    };
    store.write_plan("unit", &plan).unwrap();
    assert_eq!(store.read_plan("unit").unwrap(), plan);

    fs::copy(store.plan_path("unit"), store.summary_path("unit")).unwrap();
    assert!(is_stale(store.read_summary("unit")));

    store.remove_plan("unit").unwrap();
    store.remove_plan("unit").unwrap();
    assert!(is_stale(store.read_plan("unit")));
}
