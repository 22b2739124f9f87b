//! Lists the frames of the capture on standard input, or with `--count` only times the reader.

use std::time::Instant;

use mcx_capture::{Capture, Content, unpacked};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let quiet = std::env::args().any(|argument| argument == "--count");
    let started = Instant::now();
    let mut capture = Capture::new(unpacked(std::io::stdin().lock())?)?;
    let mut frames = 0u64;
    while let Some(frame) = capture.next_frame()? {
        frames += 1;
        if quiet {
            continue;
        }
        let content = match frame.content {
            Content::Udp(udp) => {
                format!("{} {} {}", udp.source, udp.destination, udp.payload.len() + udp.missing)
            }
            Content::Unreadable(problem) => problem.to_string(),
            other => format!("{other:?}"),
        };
        let time = frame.time.map(|time| format!("{}.{:09}", time.as_secs(), time.subsec_nanos()));
        println!("{}\t{}\t{content}", frame.number, time.unwrap_or_default());
    }
    eprintln!("{frames} frames in {:.3?}", started.elapsed());
    Ok(())
}
