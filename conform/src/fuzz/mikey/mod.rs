//! Tests a codec of the MIKEY-SAKKE I_MESSAGE, whose chained payloads a [`Plan`](super::Plan)
//! cannot describe. Signatures are mostly wrong, so the codec must not verify them.

mod cases;
mod draws;
mod shrink;

use std::io;

use mcx_codec::Field;
use mcx_mikey::IMessage;

use super::campaign::{HANG_COST, SHRINK_BUDGET};
use super::target::ask_one;
use super::{Answer, End, Fault, Kind, Open, Patience, Report, Target};
use cases::{Case, Cases, Duty, PLAIN};
use shrink::shrink;

const NAME: &str = "I_MESSAGE";
const MOST_SKIPPED_IN_A_ROW: u32 = 1000;

/// The cases of a seed, without end, as a corpus for another fuzzer.
pub fn inputs(seed: u64) -> impl Iterator<Item = Vec<u8>> {
    Cases::new().all(seed).map(|case| case.input)
}

/// As [`run`](super::run), with that many cases.
///
/// # Errors
/// If the target cannot be started.
pub fn run(
    cases: u64,
    seed: u64,
    target: &mut dyn Target,
    mut progress: impl FnMut(u64) -> bool,
) -> io::Result<Report> {
    let (mut report, mut deadly, mut skipped) = (Report::default(), Vec::new(), 0);
    let source = Cases::new();
    for case in source.all(seed) {
        report.end = match report.faults.first() {
            Some(fault) if report.cases == 1 && fault.kind.is_fatal() => End::NeverAnswered,
            _ if report.cases >= cases => break,
            _ if skipped > MOST_SKIPPED_IN_A_ROW => End::TooManyFailures,
            _ if !progress(report.cases) => End::Interrupted,
            _ => End::Complete,
        };
        if report.end != End::Complete {
            break;
        } else if deadly.contains(&case.change) {
            (report.skipped, skipped) = (report.skipped + 1, skipped + 1);
            continue;
        }
        (report.cases, skipped) = (report.cases + 1, 0);
        report.valid += u64::from(case.duty == Duty::Keep);
        report.malformed += u64::from(case.duty == Duty::Refuse);
        let answer = ask_one(target, &case.input, Patience::Full)?;
        deadly.extend(answer.is_fatal().then_some(case.change));
        match failure(&case, &answer) {
            Some(kind) => match report.faults.iter_mut().find(|it| is_like(it, &case, kind)) {
                Some(known) => known.count += 1,
                None => {
                    let failed = (case, kind, answer);
                    let fault = investigate(&source, failed, report.cases, target, &mut progress)?;
                    report.faults.push(fault);
                }
            },
            None if case.duty == Duty::Open => note(&mut report.open, case, &answer),
            None => {}
        }
    }
    Ok(report)
}

fn failure(case: &Case, answer: &Answer) -> Option<Kind> {
    match (case.duty, answer) {
        (_, Answer::Crash(_) | Answer::Quit) => Some(Kind::Crash),
        (_, Answer::Hang) => Some(Kind::Hang),
        (_, Answer::Garbled(_)) => Some(Kind::Garbled),
        (Duty::Keep, Answer::Reject) => Some(Kind::Refused),
        // Every octet is signed, so none may change.
        (Duty::Keep, Answer::Encoded(output)) if *output != case.input => Some(Kind::Changed),
        (Duty::Refuse, Answer::Encoded(_)) => Some(Kind::Accepted),
        _ => None,
    }
}

fn cause(change: &str) -> String {
    format!("the message {change}")
}

/// What fails in the plain message fails in all that are made from it.
fn is_like(fault: &Fault, case: &Case, kind: Kind) -> bool {
    fault.kind == kind && [case.change, PLAIN].map(cause).contains(&fault.cause)
}

/// Tries a new failure again, and shrinks it if it is repeatable.
fn investigate(
    cases: &Cases,
    (mut case, kind, mut answer): (Case, Kind, Answer),
    number: u64,
    target: &mut dyn Target,
    progress: &mut dyn FnMut(u64) -> bool,
) -> io::Result<Fault> {
    target.reset();
    let repeatable = failure(&case, &ask_one(target, &case.input, Patience::Full)?) == Some(kind);
    // A target that cannot answer at all would only be started again and again.
    if repeatable && !(number == 1 && kind.is_fatal()) {
        let (may_trim, mut budget) = (kind.is_fatal() || case.duty != Duty::Keep, SHRINK_BUDGET);
        let shrunk = shrink(cases, case.clone(), may_trim, &mut |candidate| {
            if budget == 0 || !progress(number) {
                return Ok(false);
            }
            let answer = ask_one(target, &candidate.input, Patience::Short)?;
            budget = budget.saturating_sub(if answer == Answer::Hang { HANG_COST } else { 1 });
            if failure(candidate, &answer) != Some(kind) {
                return Ok(false);
            }
            // If the trimmed message fails without the change too, that is another fault.
            let Some(plain) = cases.plain_beside(candidate) else { return Ok(true) };
            let answer = ask_one(target, &plain.input, Patience::Short)?;
            Ok(failure(&plain, &answer) != Some(kind))
        })?;
        target.reset();
        let again = ask_one(target, &shrunk.input, Patience::Full)?;
        if failure(&shrunk, &again) == Some(kind) {
            (case, answer) = (shrunk, again);
        }
    }
    let (output, detail) = match answer {
        Answer::Encoded(output) => (Some(output.clone()), difference(&case.input, &output)),
        Answer::Crash(text) | Answer::Garbled(text) => (None, text),
        _ => (None, cause(case.change)),
    };
    Ok(Fault {
        kind,
        cause: cause(case.change),
        field: Field::IMessage,
        message: Some(NAME),
        repeatable,
        input: case.input,
        output,
        detail,
        count: 1,
        first_case: number,
        messages: [NAME].into(),
        fields: [Field::IMessage].into(),
    })
}

/// What is malformed in `input`, or else the first field that `output` has otherwise.
fn difference(input: &[u8], output: &[u8]) -> String {
    let (rows, message) = IMessage::dissect(input);
    let offset = input.iter().zip(output).take_while(|(a, b)| a == b).count();
    match (message, rows.iter().rfind(|row| row.range.contains(&offset))) {
        (Err(error), _) => error.to_string(),
        (_, Some(row)) => format!("{} differs, at offset {offset}", row.name),
        (_, None) => "the answer has further octets".to_owned(),
    }
}

fn note(open: &mut Vec<Open>, Case { change, input, .. }: Case, answer: &Answer) {
    let choice = match (answer, IMessage::decode(&input).is_ok()) {
        (Answer::Encoded(output), true) if *output != input => "rewrote",
        (Answer::Encoded(_), false) => "accepted",
        (Answer::Reject, true) => "refused",
        _ => return,
    };
    match open.iter_mut().find(|it| (it.question, it.choice) == (change, choice)) {
        Some(known) => {
            known.count += 1;
            if input.len() < known.input.len() {
                known.input = input;
            }
        }
        None => {
            open.push(Open { field: Field::IMessage, question: change, choice, input, count: 1 })
        }
    }
}
