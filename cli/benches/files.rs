//! The client's peak memory while it uploads and downloads a file. It needs Linux, and fails if the
//! target is missed.
//!
//! `conform` plays the server and checks every octet. It starts this program as its client, which
//! starts the real one and writes down what that used.

use std::process::{Command, ExitCode};

use wait4::Wait4;

const MCXCHECK: &str = env!("CARGO_BIN_EXE_mcxcheck");
const RECORD: &str = "MCXCHECK_PEAK_FILE";
const TARGET_MB: f64 = 50.0;

fn main() -> ExitCode {
    if let Some(record) = std::env::var_os(RECORD) {
        let mut command = Command::new(MCXCHECK);
        let used = command.arg("client").args(std::env::args().skip(1)).spawn().unwrap().wait4();
        std::fs::write(record, used.unwrap().rusage.maxrss.to_string()).unwrap();
        return ExitCode::SUCCESS;
    }
    let mut exit = ExitCode::SUCCESS;
    for (what, case) in [("uploads", "36.579-7/6.2.13"), ("downloads", "mcxcheck/file-received")] {
        let [small, large] = ["100kB", "100MB"].map(|size| peak_mb(case, size));
        let met = large < TARGET_MB;
        println!(
            "{:7}a client that {what} 100 MB has a peak of {large:.1} MB, {:.2} times that for 100 kB",
            if met { "met" } else { "MISSED" },
            large / small
        );
        exit = if met { exit } else { ExitCode::FAILURE };
    }
    exit
}

fn peak_mb(case: &str, size: &str) -> f64 {
    let record = tempfile::NamedTempFile::new().unwrap();
    let run = Command::new(MCXCHECK)
        .args(["conform", case, "--set", &format!("size={size}"), "--iut", "\"$BENCH\""])
        .args(["--patience", "120s", "--tolerance", "30s"])
        .env("BENCH", std::env::current_exe().unwrap())
        .env(RECORD, record.path())
        .output()
        .unwrap();
    assert!(
        run.status.success(),
        "{}",
        String::from_utf8_lossy(&[run.stdout, run.stderr].concat())
    );
    std::fs::read_to_string(record).unwrap().parse::<f64>().unwrap() / 1e6
}
