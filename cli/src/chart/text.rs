//! A chart in text, with a column for each device.

use std::fmt::Write;

use mcx_checks::Line;

use super::{Chart, Row};
use crate::terminal::plain;

/// Draws a trace that the machines have made. With `fold`, long routine stretches are left out.
pub(crate) fn draw(trace: &[Line], fold: bool) -> String {
    let Chart { devices, headings, rows, ending } = Chart::of(trace, fold);
    let width = if devices <= 2 { 35 } else { 29 };
    let options = textwrap::Options::new(width)
        .subsequent_indent("  ")
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    let mut out = String::new();
    let mut write = |left: &str, cells: &dyn Fn(usize) -> String, right: &str| {
        let cells: String =
            (0..devices).map(|device| format!("{:width$}  ", cells(device))).collect();
        let _ = writeln!(out, "{}", format!("{left:>13}  {cells}{right}").trim_end());
    };
    write("time/s", &|device| headings[device].clone(), "clause");
    for row in &rows {
        match row {
            Row::Folded(steps) => {
                let note = format!("({steps} more steps of this kind)");
                write("...", &|device| if device == 0 { note.clone() } else { String::new() }, "");
            }
            Row::Loop => write("loop", &|_| "-".repeat(width), "repeats for ever from here"),
            Row::Step { number, time, device: own, phrases, clauses } => {
                let cell: Vec<_> = phrases
                    .iter()
                    .flat_map(|(_, phrase)| textwrap::wrap(phrase, &options))
                    .collect();
                for line in 0..cell.len().max(clauses.len()) {
                    let left =
                        if line == 0 { format!("{number} {time:>8}") } else { String::new() };
                    let cells = |device| match cell.get(line) {
                        Some(phrase) if device == *own => phrase.to_string(),
                        _ => if line == 0 { "." } else { "" }.to_owned(),
                    };
                    write(&left, &cells, clauses.get(line).map_or("", String::as_str));
                }
            }
        }
    }
    let _ = writeln!(out, "\n  => {}", plain(&ending));
    out
}
