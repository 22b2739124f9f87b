//! Judges what other devices did by the model: an event log, a pcap or a pcapng.
//!
//! ```
//! let log = r#"
//! {"t_ms":0,"ue":"A","machine":"alert","event":"user","name":"alert"}
//! {"t_ms":0,"ue":"A","machine":"alert","event":"timer","name":"TFE2","action":"start"}
//! "#;
//! let report = mcx_judge::judge(log.as_bytes(), "example", &mcx_judge::Options::default())?;
//! assert_eq!(report.deviations[0].clause, "24.281 11.3.3.1"); // it sends no alert
//! # Ok::<(), mcx_specs::Error>(())
//! ```
//!
//! There are two judges. `reactions` takes a log that shows every input, and compares each
//! reaction. `messages` sees only messages, and searches for inputs that explain them.
//! `docs/judging.md` says what each finds, and states the limits. A modem's log goes to `radio`,
//! which `docs/radio.md` describes.

mod capture;
mod exchange;
mod fields;
mod findings;
mod hidden;
mod log;
mod messages;
mod names;
mod radio;
mod reactions;
mod report;
mod settings;
mod stamps;
mod step;

use std::io::{Cursor, Read};

use mcx_specs::Error;

pub use exchange::{Kind, Row};
pub use report::{Deviation, Occurrence, Party, Procedure, Report, Source, Unreadable};
pub use settings::Options;

/// Microseconds on the file's clock.
type Micros = i64;

const MS: Micros = 1000;
const SECOND: Micros = 1000 * MS;
/// After every time in a file, with room for sums.
const NEVER: Micros = Micros::MAX / 4;

/// Reads a file to its end, and tells its kind by its content. `name` is for errors.
///
/// # Errors
/// A file that cannot be read at all. Single lines and frames are [`Report::unreadable`].
pub fn judge(input: impl Read + 'static, name: &str, options: &Options) -> Result<Report, Error> {
    let unreadable = |error| Error::new(format!("cannot read it: {error}"), "").at(name);
    let mut input = mcx_capture::unpacked(input).map_err(unreadable)?;
    let mut start = Vec::new();
    input.by_ref().take(4).read_to_end(&mut start).map_err(unreadable)?;
    let whole = Cursor::new(start.clone()).chain(input);
    if mcx_capture::is_capture(&start) && options.radio.is_any() {
        let help = "a procedure or a service is for a modem's log of JSON lines";
        Err(Error::new("it is a capture", help).at(name))
    } else if mcx_capture::is_capture(&start) {
        capture::judge(whole, name, options)
    } else {
        log::judge(whole, &start, name, options)
    }
}

/// A length of time, for a message.
fn span(micros: Micros) -> String {
    match micros.abs() {
        ..SECOND => format!("{} ms", (micros as f64 / 100.0).round() / 10.0),
        _ => format!("{} s", (micros as f64 / 1000.0).round() / 1000.0),
    }
}
