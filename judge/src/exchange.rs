//! The rows of a chart: the start of the file, and what surrounds each mark.

use std::collections::{BTreeSet, VecDeque};

const FIRST_ROWS: usize = 600;
const MOST_ROWS: usize = 4_000;
/// How many rows are kept before and after a mark.
const AROUND: usize = 12;
/// A mark may come this many rows after the row that it is for.
const HELD_ROWS: usize = 20_000;

/// One line or frame, for a chart.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// Its number.
    pub at: u64,
    /// Microseconds on the file's clock.
    pub micros: i64,
    /// The device that it is of.
    pub device: String,
    /// What it is.
    pub kind: Kind,
    /// Its name.
    pub name: String,
    /// The fields that tell it from others of that name.
    pub details: String,
    /// How many rows before it are left out.
    pub left_out: u64,
}

/// What a row is.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// A message sent to this device or group address. A log does not say.
    Sent(Option<String>),
    /// A message received, from this device if the log says.
    Received(Option<String>),
    /// A message lost on its way, from this device if the log says.
    Lost(Option<String>),
    /// A user's action.
    Action,
    /// A timer's expiry.
    Expiry,
    /// A new state.
    State,
    /// Anything else.
    Other,
}

#[derive(Default)]
pub(crate) struct Exchange {
    kept: Vec<Row>,
    held: VecDeque<Row>,
    marks: BTreeSet<u64>,
    /// How many more rows are kept for the last mark.
    after: usize,
    left_out: u64,
}

impl Exchange {
    pub(crate) fn push(&mut self, row: Row) {
        self.held.push_back(row);
        if self.held.len() > HELD_ROWS {
            self.settle();
        }
    }

    pub(crate) fn mark(&mut self, at: u64) {
        self.marks.insert(at);
    }

    pub(crate) fn finish(mut self) -> Vec<Row> {
        while !self.held.is_empty() {
            self.settle();
        }
        self.kept
    }

    fn settle(&mut self) {
        let Some(row) = self.held.pop_front() else { return };
        let ahead = self.held.get(AROUND).or(self.held.back()).map_or(row.at, |it| it.at);
        if self.marks.range(row.at..=ahead.max(row.at)).next().is_some() {
            self.after = AROUND;
        }
        let is_wanted = self.kept.len() < FIRST_ROWS || self.after > 0;
        self.after = self.after.saturating_sub(1);
        if is_wanted && self.kept.len() < MOST_ROWS {
            self.kept.push(Row { left_out: std::mem::take(&mut self.left_out), ..row });
        } else {
            self.left_out += 1;
        }
    }
}
