//! Standard input, line by line, as the client's user events.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use mcx_client::{Console, Line};
use mcx_specs::{Error, text};

use super::Inbox;
use super::typed::{self, Typed};
use crate::terminal;

const MOST_LINE_BYTES: u64 = 1 << 20;

/// Passes on every line, and then ends the client. With an `inbox`, commands may be typed.
pub(crate) fn read_input(console: &Console, inbox: Option<&Inbox>) {
    let mut input = decoded(io::stdin().lock());
    for number in 1.. {
        let Ok(Some(line)) = next_line(&mut input) else { break };
        let understood = line.and_then(|line| match (line.trim(), inbox) {
            ("", _) => Ok(Typed::Events(Vec::new())),
            (line, Some(inbox)) if !line.starts_with('{') => typed::parse(line, inbox),
            (line, _) => event(line).map(|event| Typed::Events(vec![event])),
        });
        match understood {
            Ok(Typed::Events(all)) => all.into_iter().for_each(|it| console.input(number, Ok(it))),
            // If standard output is gone, the log will find that out.
            Ok(Typed::Help) => _ = terminal::print(&(typed::commands_help() + "\n")),
            Ok(Typed::Quit) => break,
            Err(error) => console.input(number, Err(error)),
        }
    }
    console.end();
}

/// UTF-16 cannot be split into lines octet by octet.
fn decoded(mut input: impl BufRead + 'static) -> Box<dyn BufRead> {
    let encoding = match input.fill_buf().unwrap_or_default() {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => UTF_16BE,
        _ => return Box::new(input),
    };
    Box::new(BufReader::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(input)))
}

fn next_line(input: &mut impl BufRead) -> io::Result<Option<Result<String, Error>>> {
    let mut bytes = Vec::new();
    if input.take(MOST_LINE_BYTES + 1).read_until(b'\n', &mut bytes)? == 0 {
        return Ok(None);
    }
    if bytes.len() as u64 > MOST_LINE_BYTES && !bytes.ends_with(b"\n") {
        input.skip_until(b'\n')?;
        let cause = format!("the line is longer than the limit of {} MiB", MOST_LINE_BYTES >> 20);
        return Ok(Some(Err(Error::new(cause, ""))));
    }
    Ok(Some(text::decode(&bytes)))
}

fn event(line: &str) -> Result<Line, Error> {
    serde_json::from_str(line).map_err(|error| {
        let cause = error.to_string();
        let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
        let (cause, column) = (cause.chars().take(200).collect::<String>(), error.column().max(1));
        let help = r#"write one like {"event":"user","name":"send","to":"bob","text":"hello"}"#;
        Error::new(format!("not a JSON object: {cause}, at column {column}"), help)
    })
}
