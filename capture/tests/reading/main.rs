//! Reads files that the tests build octet by octet.

mod build;
mod damage;
mod files;
mod fragments;
mod packets;

use std::time::Duration;

use mcx_capture::{Capture, Content, Error, unpacked};

/// A frame that outlives the reader.
#[derive(Debug, PartialEq)]
struct Seen {
    number: u64,
    time: Option<Duration>,
    interface: u32,
    /// A datagram's payload, with `+N` for what is missing; or else what the frame is.
    content: String,
}

fn read_until_error(file: &[u8]) -> (Vec<Seen>, Option<Error>) {
    let mut seen = Vec::new();
    let mut read = || {
        let mut capture = Capture::new(unpacked(file).unwrap())?;
        while let Some(frame) = capture.next_frame()? {
            let content = match frame.content {
                Content::Udp(udp) if udp.missing == 0 => udp.payload.escape_ascii().to_string(),
                Content::Udp(udp) => format!("{}+{}", udp.payload.escape_ascii(), udp.missing),
                Content::Unreadable(problem) => problem.to_string(),
                other => format!("{other:?}"),
            };
            let (number, time, interface) = (frame.number, frame.time, frame.interface);
            seen.push(Seen { number, time, interface, content });
        }
        Ok(())
    };
    let error = read().err();
    (seen, error)
}

#[track_caller]
fn read(file: &[u8]) -> Vec<Seen> {
    let (seen, error) = read_until_error(file);
    assert!(error.is_none(), "{error:?}");
    seen
}

#[track_caller]
fn contents(file: &[u8]) -> Vec<String> {
    read(file).into_iter().map(|frame| frame.content).collect()
}

/// `MCX_SEED` sets the seed.
fn random() -> fastrand::Rng {
    let seed = std::env::var("MCX_SEED").map_or(1, |seed| seed.parse().expect("MCX_SEED"));
    println!("seed {seed}");
    fastrand::Rng::with_seed(seed)
}
