//! Joins IP fragments, in bounded memory.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::ops::Range;
use std::time::Duration;

use crate::error::{Damage, Problem};
use crate::ip::Body;

const MAX_DATAGRAMS: usize = 256;
const MAX_LENGTH: usize = 65_535;
/// As in RFC 8200, section 4.5.
const TIMEOUT: Duration = Duration::from_secs(60);

/// What the fragments of one datagram share.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Key {
    pub(crate) id: Option<u32>,
    /// A datagram that crosses two interfaces is seen twice, fragmented or not.
    pub(crate) interface: u32,
    pub(crate) source: IpAddr,
    pub(crate) destination: IpAddr,
    pub(crate) protocol: u8,
}

/// A fragment's place in its datagram.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    start: usize,
    last: bool,
}

impl Piece {
    /// From the fields of a header; `None` if the packet is whole.
    pub(crate) fn new(offset: u16, more: bool) -> Option<Self> {
        (offset != 0 || more).then_some(Self { start: usize::from(offset) * 8, last: !more })
    }
}

#[derive(Default)]
pub(crate) struct Fragments {
    /// The oldest first.
    waiting: VecDeque<Partial>,
    /// The last datagram completed, which the caller borrows.
    joined: Vec<u8>,
    started: u64,
    completed: u64,
}

impl Fragments {
    /// Gives the IP payload if this fragment completes it.
    pub(crate) fn add(
        &mut self,
        key: Key,
        time: Option<Duration>,
        piece: Piece,
        body: Body<'_>,
    ) -> Result<Option<Body<'_>>, Problem> {
        if piece.start + body.length > MAX_LENGTH {
            return Err(Damage::Fragment("ends past 65,535 octets").into());
        }
        if !piece.last && !body.length.is_multiple_of(8) {
            return Err(Damage::Fragment("is not the last, nor a multiple of 8 octets").into());
        }
        let at = self.place(key, time);
        let partial = &mut self.waiting[at];
        if let Err(problem) = partial.add(piece, body) {
            self.waiting.remove(at);
            return Err(problem);
        }
        let Some(length) = partial.whole_length() else { return Ok(None) };
        self.joined = std::mem::take(&mut partial.octets);
        self.joined.truncate(partial.captured);
        self.waiting.remove(at);
        self.completed += 1;
        Ok(Some(Body { captured: &self.joined, length }))
    }

    pub(crate) fn unfinished(&self) -> u64 {
        self.started - self.completed
    }

    /// Where the datagram waits, after making room for it if it is new.
    fn place(&mut self, key: Key, time: Option<Duration>) -> usize {
        if let Some(at) = self.waiting.iter().rposition(|partial| partial.key == key) {
            // Time may also jump back, where files were joined.
            let age = self.waiting[at].since.zip(time).map(|(since, now)| since.abs_diff(now));
            if age.is_none_or(|age| age <= TIMEOUT) {
                return at;
            }
            self.waiting.remove(at);
        }
        if self.waiting.len() == MAX_DATAGRAMS {
            self.waiting.pop_front();
        }
        self.started += 1;
        self.waiting.push_back(Partial {
            key,
            since: time,
            octets: Vec::new(),
            seen: Vec::new(),
            captured: MAX_LENGTH,
            length: None,
        });
        self.waiting.len() - 1
    }
}

struct Partial {
    key: Key,
    since: Option<Duration>,
    octets: Vec<u8>,
    /// In order, and with a gap between any two.
    seen: Vec<Range<usize>>,
    /// The first octet that a snap length cut off. Nothing after it is of use.
    captured: usize,
    /// Known from the last fragment.
    length: Option<usize>,
}

impl Partial {
    fn add(&mut self, Piece { start, last }: Piece, body: Body<'_>) -> Result<(), Problem> {
        let end = start + body.length;
        let furthest = self.octets.len().max(end);
        let ends = [self.length, last.then_some(end)];
        if ends.into_iter().flatten().any(|length| length != furthest) {
            return Err(Damage::Fragment("disagrees with another on the datagram's length").into());
        }
        if last {
            self.length = Some(end);
        }
        if body.captured.len() < body.length {
            self.captured = self.captured.min(start + body.captured.len());
        }
        self.octets.reserve_exact(furthest - self.octets.len());
        self.octets.resize(furthest, 0);

        let touched = self.seen.partition_point(|seen| seen.end < start)
            ..self.seen.partition_point(|seen| seen.start <= end);
        let mut merged = start..end;
        for seen in &self.seen[touched.clone()] {
            let (from, to) = (seen.start.max(start), seen.end.min(end).min(self.captured));
            if from < to && self.octets[from..to] != body.captured[from - start..to - start] {
                return Err(Damage::Fragment("overlaps another with different octets").into());
            }
            merged = merged.start.min(seen.start)..merged.end.max(seen.end);
        }
        self.seen.splice(touched, [merged]);
        self.octets[start..][..body.captured.len()].copy_from_slice(body.captured);
        Ok(())
    }

    fn whole_length(&self) -> Option<usize> {
        self.length.filter(|&length| self.seen.first() == Some(&(0..length)))
    }
}
