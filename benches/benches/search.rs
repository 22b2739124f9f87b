//! The search's speed and memory: the quick set's targets, then criterion's timings.
//!
//! For the targets the set runs in a process of its own, on one thread, and is measured by the
//! system's count of its CPU time and peak memory. `benches/compare` measures against other engines.

use std::process::{Command, ExitCode};
use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use mcx_benches::{Ring, TimedRing};
use mcx_engine::{Control, Goals, breadth_first, explore};
use mcx_specs::{Set, Shipped};
use wait4::Wait4;

/// Set for the child process that checks the quick set.
const CHILD: &str = "MCX_BENCH_CHILD";

fn main() -> ExitCode {
    match std::env::var(CHILD) {
        Ok(_) => quick().for_each(|shipped| check(&shipped)),
        Err(_) => {
            // First, since a child's peak memory starts from its parent's.
            let met = !std::env::args().any(|argument| argument == "--bench") || targets();
            timings();
            if !met {
                return ExitCode::FAILURE;
            }
        }
    }
    ExitCode::SUCCESS
}

fn ring() {
    assert_eq!(breadth_first(&Ring::default(), &Control::default()).states, Ring::STATES);
}

fn quick() -> impl Iterator<Item = Shipped> {
    Shipped::ALL.iter().copied().filter(|shipped| shipped.set == Set::Quick)
}

fn check(shipped: &Shipped) {
    let scenario = shipped.scenario().expect("a shipped scenario loads");
    let report = mcx_checks::check(&scenario, &Default::default()).expect("and is valid");
    assert_eq!(report.incomplete, None);
}

fn timings() {
    let mut criterion =
        Criterion::default().warm_up_time(Duration::from_millis(100)).configure_from_args();
    let mut group = criterion.benchmark_group("search");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.bench_function("ring", |bencher| bencher.iter(ring));
    let timed = TimedRing { longest_call: 300_000 };
    group.bench_function("ring-timed", |bencher| {
        bencher.iter(|| explore(&timed, Goals::NONE, &Control::default()).zones)
    });
    for shipped in quick() {
        group.bench_function(shipped.name, |bencher| bencher.iter(|| check(&shipped)));
    }
    group.finish();
    criterion.final_summary();
}

/// Prints each target with its figure, and says whether all are met.
fn targets() -> bool {
    let own = std::env::current_exe().expect("it has a path");
    let ended = Command::new(own).env(CHILD, "").spawn().and_then(|mut child| child.wait4());
    let ended = ended.expect("it runs");
    assert!(ended.status.success(), "the quick set failed");
    let rows = [
        ("quick set, CPU seconds", (ended.rusage.utime + ended.rusage.stime).as_secs_f64(), 30.0),
        ("quick set, peak MB", ended.rusage.maxrss as f64 / 1e6, 1000.0),
    ];
    for (name, figure, most) in rows {
        let verdict = if figure <= most { "met" } else { "MISSED" };
        println!("{name:32} {figure:8.1}  {verdict}: at most {most}");
    }
    rows.iter().all(|(_, figure, most)| figure <= most)
}
