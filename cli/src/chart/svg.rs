//! A chart as a message sequence chart: a lifeline for each device, an arrow for each copy.

use mcx_checks::Trace;

use super::{Chart, Row, Tells};
use crate::picture::{Anchor, Picture};

const LINE: i32 = 16;
/// The room beside the outer lifelines for what happens there, and between two for messages.
const NOTES: i32 = 250;
const GAP: i32 = 350;
const TIMES: i32 = 76;
const CLAUSES: i32 = 196;
const NOTE_LETTERS: usize = 38;

/// A transmission, where it leaves its sender.
struct Sent {
    seq: u64,
    from: usize,
    y: i32,
}

struct Drawing {
    picture: Picture,
    sent: Vec<Sent>,
    /// The transmissions that some arrow or cross has ended.
    ended: Vec<u64>,
}

pub(crate) fn draw(trace: &Trace) -> Picture {
    let Chart { devices, headings, rows, ending } = Chart::of(trace.lines(), true);
    let width = lifeline(devices.max(1) - 1) + NOTES + CLAUSES;
    let mut drawing =
        Drawing { picture: Picture::new(&ending), sent: Vec::new(), ended: Vec::new() };
    let mut y = 44;
    for (index, row) in rows.iter().enumerate() {
        let (top, picture) = (y, &mut drawing.picture);
        match row {
            Row::Folded(steps) => {
                picture.text(
                    "aside",
                    (width / 2, y + 17),
                    Anchor::Middle,
                    format!("⋮  {steps} more steps of this kind"),
                );
                y += 26;
            }
            Row::Loop => {
                picture.path("loop", format!("M0 {}h{width}", y + 20));
                picture.text("aside", (4, y + 15), Anchor::Start, "From here it repeats for ever");
                y += 24;
            }
            Row::Step { time, device, phrases, clauses, .. } => {
                picture.text("time", (TIMES - 10, y + LINE), Anchor::End, time);
                for (line, clause) in (1..).zip(clauses) {
                    let class = if clause.starts_with("no rule") { "dropped" } else { "clause" };
                    picture.text(
                        class,
                        (width - CLAUSES + 6, y + LINE * line),
                        Anchor::Start,
                        clause,
                    );
                }
                y += LINE * drawing.step(*device, y, phrases).max(clauses.len() as i32) + 9;
            }
        }
        if index % 2 == 0 {
            drawing.picture.backdrop("band", (0, top), (width, y - top));
        }
    }
    drawing.finish(&headings, width, y, &ending)
}

fn lifeline(device: usize) -> i32 {
    TIMES + NOTES + GAP * device as i32
}

impl Drawing {
    /// Says how many lines the step takes.
    fn step(&mut self, device: usize, top: i32, phrases: &[(Tells, String)]) -> i32 {
        let x = lifeline(device);
        let (left, right) = ((x - 10, Anchor::End), (x + 10, Anchor::Start));
        let (outside, inside) = if device == 0 { (left, right) } else { (right, left) };
        let (mut notes, mut messages) = (0, 0);
        for (tells, phrase) in phrases {
            let class = match *tells {
                Tells::Sending(seq) => {
                    messages += 1;
                    let y = top + LINE * messages;
                    self.picture.text(
                        "message",
                        (inside.0, y - 1),
                        inside.1,
                        phrase.trim_start_matches("sends "),
                    );
                    self.sent.push(Sent { seq, from: device, y: y + 4 });
                    continue;
                }
                Tells::Loss(seq, to) => {
                    self.lose(seq, to);
                    continue;
                }
                Tells::Arrival(seq) => {
                    self.arrive(seq, device, top + LINE - 4);
                    "input"
                }
                Tells::Action => "action",
                Tells::Expiry => "expiry",
                Tells::Timers => "timers",
                Tells::States => "states",
                Tells::Other => "other",
            };
            for line in textwrap::wrap(&phrase.replace("->", "→"), NOTE_LETTERS) {
                notes += 1;
                self.picture.text(class, (outside.0, top + LINE * notes), outside.1, line);
            }
        }
        self.picture.dot("event", (x, top + LINE - 4), 3);
        notes.max(messages + 1)
    }

    fn arrive(&mut self, seq: u64, to: usize, y: i32) {
        // Its sending may be among the steps that are left out.
        let Some(sent) = self.sent.iter().find(|sent| sent.seq == seq) else { return };
        let short = if sent.from < to { -4 } else { 4 };
        self.picture.arrow(
            "copy",
            format!("M{} {}L{} {y}", lifeline(sent.from), sent.y, lifeline(to) + short),
        );
        self.ended.push(seq);
    }

    fn lose(&mut self, seq: u64, to: usize) {
        let Some(sent) = self.sent.iter().find(|sent| sent.seq == seq) else { return };
        let (x, y) = (lifeline(to) + if sent.from < to { -70 } else { 70 }, sent.y + 12);
        self.picture.path("lost", format!("M{} {}L{x} {y}", lifeline(sent.from), sent.y));
        self.picture.path("cross", format!("M{} {}l10 10m0 -10l-10 10", x - 5, y - 5));
        let (side, anchor) = if sent.from < to { (10, Anchor::Start) } else { (-10, Anchor::End) };
        self.picture.text("dropped", (x + side, y + 4), anchor, "lost");
        self.ended.push(seq);
    }

    fn finish(mut self, headings: &[String], width: i32, bottom: i32, ending: &str) -> Picture {
        for Sent { from, y, .. } in self.sent.iter().filter(|sent| !self.ended.contains(&sent.seq))
        {
            let reach = if *from == 0 { GAP / 3 } else { -GAP / 3 };
            self.picture.path("unseen", format!("M{} {y}l{reach} 6", lifeline(*from)));
        }
        for (device, heading) in headings.iter().enumerate() {
            let (x, half) = (lifeline(device), 28.max(5 * heading.len() as i32));
            self.picture.path("lifeline", format!("M{x} 32V{bottom}"));
            self.picture.backdrop("device", (x - half, 6), (2 * half, 26));
            self.picture.text("name", (x, 24), Anchor::Middle, heading);
        }
        self.picture.text("heading", (TIMES - 10, 24), Anchor::End, "time/s");
        self.picture.text("heading", (width - CLAUSES + 6, 24), Anchor::Start, "clause");
        let mut y = bottom + 8;
        // A letter is under 8 wide on average.
        for line in textwrap::wrap(ending, width as usize / 8) {
            y += 18;
            self.picture.text("ending", (width / 2, y), Anchor::Middle, line);
        }
        self.picture.sized(width, y + 14)
    }
}
