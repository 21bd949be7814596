//! The link step, on generated summaries.

use cordon_link::{Options, link};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};

fn linking(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("link");
    for functions in [1_000, 10_000] {
        let summaries = cordon_micro::program(functions);
        group.throughput(Throughput::Elements(functions.into()));
        group.bench_function(BenchmarkId::from_parameter(functions), |b| {
            b.iter(|| link(&summaries, &Options::default()));
        });
    }
    group.finish();
}

criterion_group!(benches, linking);
criterion_main!(benches);
