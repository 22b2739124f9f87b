//! A run as a chart in text: what each step expects, beside what the client did.

use std::fmt::Write;

use mcx_conform::cases::{Direction, Row};

use crate::terminal::plain;

const WIDTHS: [usize; 2] = [57, 34];

pub(super) fn draw(rows: &[Row]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let mut out = String::from("\n");
    let mut line = |left: &str, expected: &str, actual: &str| {
        let _ =
            writeln!(out, "{}", format!("{left:24}{expected:0$}  {actual}", WIDTHS[0]).trim_end());
    };
    line("   step   time/s  UE-SS", "expected", "actual");
    let options = WIDTHS.map(|width| textwrap::Options::new(width).subsequent_indent("  "));
    let mut preamble = &None;
    for row in rows {
        if row.preamble != *preamble {
            preamble = &row.preamble;
            let title =
                preamble.as_ref().map_or("the case".to_owned(), |it| format!("preamble {it}"));
            line(&format!("   {title}:"), "", "");
        }
        let arrow = match row.direction {
            Direction::FromClient => "-->",
            Direction::ToClient => "<--",
            Direction::User => "",
        };
        let (mark, time) = (if row.agrees { ' ' } else { '!' }, row.at.as_secs_f64());
        let mut left = format!("{mark}  {:5}{time:8.3}   {arrow}", plain(&row.step));
        let (expected, actual) = (plain(&row.expected), plain(&row.actual));
        let cells = [textwrap::wrap(&expected, &options[0]), textwrap::wrap(&actual, &options[1])];
        for index in 0..cells[0].len().max(cells[1].len()) {
            let [expected, actual] =
                cells.each_ref().map(|cell| cell.get(index).map_or("", |it| it));
            line(&std::mem::take(&mut left), expected, actual);
        }
    }
    out
}
