//! Follows one UE through the procedures, and says where it left them.

use mcx_model::Basis;
use mcx_specs::sequence::{Sequence, Step};

use super::Findings;
use super::align::{Move, align};
use super::bearers::Facts;
use super::graph::{Edge, Graph};
use super::message::{Message, fields_of};
use crate::report::{Fault, Procedure};

/// A message is judged with at least this many of those after it in view.
const LOOK_AHEAD: usize = 128;
/// Faults that wait in case one message is both missing and extra.
const MOST_WAITING: usize = 64;

/// The messages of one UE that follow one another.
#[derive(Default)]
pub(super) struct Lane {
    node: usize,
    waiting: Vec<Message>,
    open: Option<Open>,
}

/// A procedure that has begun.
struct Open {
    sequence: &'static Sequence,
    /// Its first and last line so far.
    lines: Option<(u64, u64)>,
    gaps: Vec<Gap>,
    extras: Vec<Message>,
    has_gaps: bool,
    /// Whether something is missing since its last message.
    is_in_gap: bool,
}

/// Messages that are missing, and the line that came in their place.
struct Gap {
    at: u64,
    messages: Vec<(&'static Step, &'static str)>,
}

impl Lane {
    pub(super) fn push(&mut self, message: Message, graph: &Graph, out: &mut Findings) {
        self.waiting.push(message);
        if self.waiting.len() == 2 * LOOK_AHEAD {
            self.settle(LOOK_AHEAD, graph, Facts::default(), out);
        }
    }

    pub(super) fn finish(mut self, graph: &Graph, now: Facts, out: &mut Findings) {
        self.settle(usize::MAX, graph, now, out);
        if let Some(open) = self.open {
            let (name, last) = (open.sequence.name, open.lines.unwrap_or_default().1);
            let words = format!("the log of {} ends within {name}, at line {last}", out.device);
            out.record.leave_open(words);
            open.close(false, out);
        }
    }

    /// Judges the first `count` messages.
    fn settle(&mut self, count: usize, graph: &Graph, now: Facts, out: &mut Findings) {
        let moves = align(graph, self.node, &self.waiting, now);
        let mut messages = std::mem::take(&mut self.waiting).into_iter().peekable();
        let mut taken = 0;
        for (step, to) in moves {
            match step {
                _ if taken == count => break,
                Move::Along(Edge::Begin(sequence)) => self.open = Some(Open::new(sequence)),
                Move::Along(Edge::End) => {
                    self.open.take().into_iter().for_each(|open| open.close(true, out));
                }
                Move::Along(Edge::Lack(step, bits)) => {
                    let at = messages.peek().map(|it| it.at);
                    self.open.iter_mut().for_each(|open| open.lack(step, bits, at));
                }
                _ if step.takes_a_message() => {
                    taken += 1;
                    messages.next().into_iter().for_each(|it| self.take(step, it, out));
                }
                _ => {}
            }
            self.node = to;
        }
        self.waiting = messages.collect();
    }

    fn take(&mut self, how: Move, message: Message, out: &mut Findings) {
        let Some(open) = &mut self.open else {
            if let Move::Extra = how {
                let words = format!("{} outside any procedure", message.deed());
                out.deviation(
                    Fault::under(message.at, "extra", "36.579-1 5.4", words),
                    Basis::Inferred,
                );
            } else if message.stands_for_line {
                out.record.skip("between procedures");
            }
            return;
        };
        open.lines = Some((open.lines.map_or(message.at, |it| it.0), message.at));
        match how {
            Move::Along(Edge::Take(step, index)) => {
                open.is_in_gap = false;
                if let Some(words) = message.against(step, index) {
                    open.report(
                        message.at,
                        "wrong",
                        format!("{words} (step {})", step.number),
                        step.basis,
                        out,
                    );
                }
                let unchecked = fields_of(step, index).iter().map(|(key, _)| &**key);
                unchecked.filter(|key| message.fields.get(key).is_none()).for_each(|key| {
                    out.unchecked(key, message.at);
                });
            }
            Move::Extra => open.extras.push(message),
            _ => {}
        }
        if open.extras.len() + open.gaps.len() >= MOST_WAITING {
            open.tell(out);
        }
    }
}

impl Open {
    fn new(sequence: &'static Sequence) -> Self {
        let (gaps, extras) = Default::default();
        Self { sequence, lines: None, gaps, extras, has_gaps: false, is_in_gap: false }
    }

    fn lack(&mut self, step: &'static Step, bits: usize, at: Option<u64>) {
        let names = step.messages.iter().enumerate().filter(|(index, _)| bits >> index & 1 == 1);
        let messages = names.map(|(_, name)| (step, &**name));
        let at = at.unwrap_or(self.lines.unwrap_or_default().1);
        match self.gaps.last_mut().filter(|_| self.is_in_gap) {
            Some(gap) => gap.messages.extend(messages),
            None => self.gaps.push(Gap { at, messages: messages.collect() }),
        }
        self.is_in_gap = true;
    }

    fn report(&self, at: u64, kind: &'static str, words: String, basis: Basis, out: &mut Findings) {
        out.deviation(Fault::under(at, kind, &self.sequence.clause, words), basis);
    }

    /// A message that is missing in one place and extra in another is one fault, of order.
    fn tell(&mut self, out: &mut Findings) {
        let (mut gaps, mut told) = (std::mem::take(&mut self.gaps), None);
        let usual = self.sequence.steps.first().map_or(Basis::Quoted, |step| step.basis);
        for extra in std::mem::take(&mut self.extras) {
            let place = gaps.iter_mut().find_map(|gap| {
                let index = gap.messages.iter().position(|(_, name)| *name == extra.name)?;
                Some((gap.at, gap.messages.remove(index).0))
            });
            let (deed, line) = (extra.deed(), extra.at);
            let (at, kind, words) = match place {
                None => (line, "extra", format!("{deed}, which no step has here")),
                Some((due, step)) if due <= line => {
                    (due, "late", format!("{deed} (step {}) only at line {line}", step.number))
                }
                Some((due, step)) => {
                    let number = &step.number;
                    (line, "early", format!("{deed} (step {number}), which belongs at line {due}"))
                }
            };
            // The messages of one step move together.
            let about = (kind, place.map_or(line, |(due, _)| due));
            if told.replace(about) != Some(about) {
                self.report(at, kind, words, place.map_or(usual, |(_, step)| step.basis), out);
            }
        }
        for Gap { at, messages } in gaps {
            let Some(((first, name), (last, _))) = messages.first().zip(messages.last()) else {
                continue;
            };
            let verb = if first.is_tx { "send" } else { "receive" };
            let steps = match (&first.number, &last.number) {
                (first, last) if first == last => format!("step {first}"),
                (first, last) => format!("steps {first} to {last} are missing"),
            };
            self.has_gaps = true;
            self.report(
                at,
                "missing",
                format!("does not {verb} {name} ({steps})"),
                first.basis,
                out,
            );
        }
    }

    fn close(mut self, has_ended: bool, out: &mut Findings) {
        self.tell(out);
        let seen = match self.has_gaps {
            _ if !has_ended => "cut-short",
            true if self.is_in_gap => "cut-short",
            true => "with-gaps",
            false => "whole",
        };
        let (Sequence { name, title, .. }, (from, to)) =
            (self.sequence, self.lines.unwrap_or_default());
        let device = out.device.to_owned();
        out.procedure(Procedure { name, title, device, from, to, seen });
    }
}
