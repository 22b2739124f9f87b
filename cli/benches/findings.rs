//! The whole of `findings` on two threads, real clients and report included, as a process.
//! It fails if a target is missed.

use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use wait4::Wait4;

fn main() -> ExitCode {
    let (folder, start) = (tempfile::tempdir().unwrap(), Instant::now());
    let mut command = Command::new(env!("CARGO_BIN_EXE_mcxcheck"));
    command.args(["findings", "--threads", "2", "--html"]).arg(folder.path());
    let ended = command.stdout(Stdio::null()).spawn().unwrap().wait4().unwrap();
    assert!(ended.status.success(), "{command:?} failed");
    let rows = [
        ("seconds", start.elapsed().as_secs_f64(), 180.0),
        ("CPU seconds", (ended.rusage.utime + ended.rusage.stime).as_secs_f64(), 360.0),
        ("peak MB", ended.rusage.maxrss as f64 / 1e6, 4_000.0),
    ];
    for (name, figure, most) in rows {
        let verdict = if figure <= most { "met" } else { "MISSED" };
        println!("{verdict:7}{name:12}{figure:7.1}, {:.2} of the {most} allowed", figure / most);
    }
    if rows.iter().all(|(_, figure, most)| figure <= most) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
