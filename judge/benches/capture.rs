//! Frames a second and peak memory, for a capture and one of ten times its size.
//!
//! `cargo bench -p mcx-judge`; with `-- each`, also for each kind of traffic alone. Each file is
//! judged by a process of its own.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/judge/world.rs"]
mod world;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufWriter;
use std::net::{IpAddr, Ipv4Addr};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use mcx_client::{Capture, Datagram};
use serde_json::json;
use wait4::Wait4;
use world::{START, World, user};

type Frames = Vec<(Duration, Datagram)>;

const FRAMES: usize = 200_000;
/// One exchange starts every so often.
const GAP: Duration = Duration::from_millis(100);
const KINDS: [&str; 5] = ["private call", "short data", "group call", "broadcast", "alert"];

/// What real clients send in one exchange of a kind, with 5% of the copies lost.
fn exchange(kind: &str, seed: u64) -> Frames {
    let mut world = World::new(3, seed, &[]);
    world.loss = 0.05;
    let (release, crew) = (json!({"name": "release"}), "sip:crew@example.org");
    match kind {
        "private call" => world
            .act(0, json!({"name": "initiate", "callee": user(1)}))
            .wait(20_000)
            .act(1, release),
        "short data" => {
            let to = if seed.is_multiple_of(2) { crew.to_owned() } else { user(1) };
            world.act(
                0,
                json!({"name": "send", "to": to, "text": "hello", "disposition": "delivery"}),
            )
        }
        "group call" => {
            world.act(0, json!({"name": "initiate", "machine": "group"})).wait(25_000);
            world
                .act(1, json!({"name": "upgrade-emergency"}))
                .wait(15_000)
                .act(1, json!({"name": "downgrade"}));
            (0..3).fold(world.wait(10_000), |world, device| world.act(device, release.clone()))
        }
        "broadcast" => world
            .act(0, json!({"name": "initiate", "machine": "broadcast"}))
            .wait(20_000)
            .act(0, release),
        _ => world
            .act(0, json!({"name": "alert"}))
            .wait(20_000)
            .act(0, json!({"name": "alert-cancel"})),
    };
    world.wait(2_000);
    world.frames
}

/// The frame as part of exchange `number`, which has its own users, group, addresses and message ID.
fn renamed(frame: &Datagram, number: u32) -> Datagram {
    let mut frame = frame.clone();
    while let Some(place) = frame.bytes.windows(7).position(|it| it == b"example") {
        frame.bytes[place..place + 7].copy_from_slice(format!("{number:07}").as_bytes());
    }
    // In a message and in a notification, these octets are in the Message ID.
    if frame.bytes[0] == 0x15 {
        frame.bytes[30..34].copy_from_slice(&number.to_be_bytes());
    }
    for address in [&mut frame.from, &mut frame.to] {
        if let IpAddr::V4(ip) = address.ip() {
            address.set_ip(Ipv4Addr::from_bits(ip.to_bits() + 4 * number).into());
        }
    }
    frame
}

fn write(path: &Path, exchanges: &[Frames], frames: usize) -> std::io::Result<()> {
    let mut capture = Capture::new(BufWriter::new(File::create(path)?))?;
    let (mut due, mut written) = (BTreeMap::new(), 0);
    for number in 0.. {
        let start = GAP * number;
        for (index, (time, frame)) in
            exchanges[number as usize % exchanges.len()].iter().enumerate()
        {
            due.insert((start + *time, number, index), frame);
        }
        while let Some(entry) = due.first_entry().filter(|it| it.key().0 < start + GAP) {
            let ((time, number, _), frame) = entry.remove_entry();
            capture.record(START + time, &renamed(frame, number))?;
            written += 1;
            if written == frames {
                return capture.flush();
            }
        }
    }
    Ok(())
}

/// The least CPU time of three runs in seconds, and the peak memory in MB.
fn measure(path: &Path) -> std::io::Result<(f64, f64)> {
    let mut best = (f64::MAX, 0.0);
    for _ in 0..3 {
        let usage =
            Command::new(std::env::current_exe()?).arg("judge").arg(path).spawn()?.wait4()?;
        assert!(usage.status.success());
        let seconds = (usage.rusage.utime + usage.rusage.stime).as_secs_f64();
        best = (best.0.min(seconds), usage.rusage.maxrss as f64 / 1e6);
    }
    Ok(best)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if let [_, word, path] = &Vec::from_iter(std::env::args())[..]
        && word == "judge"
    {
        let report = mcx_judge::judge(File::open(path)?, path, &mcx_judge::Options::default())?;
        assert!(report.complete && report.skipped + report.ignored == 0, "{:?}", report.warnings);
        assert_eq!(report.deviations.first(), None);
        return Ok(());
    }
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("traffic.pcap");
    println!(
        "{:14}{:>12}{:>12}{:>10}{:>8}{:>10}",
        "traffic", "frames/s", "10x: the same", "its time", "MB", "10x: MB"
    );
    let is_wanted = |kinds: &&[&str]| kinds.len() > 1 || std::env::args().any(|it| it == "each");
    for kinds in [&KINDS[..]].into_iter().chain(KINDS.chunks(1)).filter(is_wanted) {
        let exchanges: Vec<Frames> =
            (0..20).flat_map(|seed| kinds.iter().map(move |it| exchange(it, seed))).collect();
        write(&path, &exchanges, FRAMES)?;
        let small = measure(&path)?;
        write(&path, &exchanges, 10 * FRAMES)?;
        let large = measure(&path)?;
        let name = if let [kind] = kinds { kind } else { "all five" };
        let rates = [FRAMES as f64 / small.0, 10.0 * FRAMES as f64 / large.0];
        println!(
            "{name:14}{:12.0}{:13.0}{:9.1}x{:8.1}{:10.1}",
            rates[0],
            rates[1],
            large.0 / small.0,
            small.1,
            large.1
        );
    }
    Ok(())
}
