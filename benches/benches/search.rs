//! The search's speed and memory: the targets as ratios of this run, then criterion's timings.
//!
//! For the targets each search runs in a process of its own, on one thread, and is measured by
//! the system's count of its CPU time and peak memory. SPIN and a C compiler must be installed.

use std::io::Read;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use mcx_benches::{Ring, TimedRing};
use mcx_engine::{Control, Goals, breadth_first, explore};
use mcx_specs::{Set, Shipped};
use wait4::Wait4;

/// Names the one search that a child process runs.
const CHILD: &str = "MCX_BENCH_CHILD";

fn main() -> ExitCode {
    match std::env::var(CHILD).as_deref() {
        Ok("ring") => ring(),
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

struct Cost {
    cpu: f64,
    bytes: f64,
    output: String,
}

fn measure(command: &mut Command) -> Cost {
    let started = command.stdout(Stdio::piped()).spawn();
    let mut child = started.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let mut output = String::new();
    child.stdout.take().expect("it is piped").read_to_string(&mut output).expect("it prints text");
    let ended = child.wait4().expect("it ends");
    assert!(ended.status.success(), "{command:?} failed:\n{output}");
    let cpu = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
    Cost { cpu, bytes: ended.rusage.maxrss as f64, output }
}

fn spin() -> Cost {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let run = |program: &Path, arguments: &[&str]| {
        measure(Command::new(program).args(arguments).current_dir(&folder))
    };
    std::fs::write(folder.path().join("ring.pml"), include_str!("../models/ring.pml"))
        .expect("it is writable");
    run(Path::new("spin"), &["-a", "ring.pml"]);
    run(Path::new("gcc"), &["-O2", "-DSAFETY", "-DNOREDUCE", "-w", "-o", "pan", "pan.c"]);
    let cost = run(&folder.path().join("pan"), &["-m10000000", "-w24"]);
    assert!(cost.output.contains(&format!("{} states, stored", Ring::STATES)), "{}", cost.output);
    cost
}

/// Prints each target with its figure, and says whether all are met.
fn targets() -> bool {
    let own = |search| {
        measure(Command::new(std::env::current_exe().expect("it has a path")).env(CHILD, search))
    };
    let (quick, ring, spin) = (own("quick"), own("ring"), spin());
    let per_state = |cost: &Cost| cost.bytes / Ring::STATES as f64;
    println!("\nring: {:.2} CPU s and {:.1} bytes a state", ring.cpu, per_state(&ring));
    println!("SPIN: {:.2} CPU s and {:.1} bytes a state\n", spin.cpu, per_state(&spin));
    let rows = [
        ("quick set, CPU seconds", quick.cpu, 0.0..=30.0),
        ("quick set, peak MB", quick.bytes / 1e6, 0.0..=1000.0),
        ("ring, times SPIN's speed", spin.cpu / ring.cpu, 3.0..=f64::INFINITY),
        ("ring, bytes a state with traces", per_state(&ring), 0.0..=45.0),
    ];
    for (name, figure, target) in &rows {
        let verdict = if target.contains(figure) { "met" } else { "MISSED" };
        let bound = if *target.start() > 0.0 {
            format!("at least {}", target.start())
        } else {
            format!("at most {}", target.end())
        };
        println!("{name:32} {figure:8.1}  {verdict}: {bound}");
    }
    rows.iter().all(|(_, figure, target)| target.contains(figure))
}
