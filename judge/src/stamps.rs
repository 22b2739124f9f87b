//! Times of day, which a device reads from a clock that the judge cannot see.
//!
//! A stamp is twice its milliseconds, since some devices send those. An odd one is a guess: the
//! device has read its clock at about that time, and has not yet shown what it read. The rules only
//! copy and compare stamps, so a guess can be replaced later.

use mcx_model::reduce::{Name, Names};
use mcx_model::{Device, Message, Stamp};
use smallvec::SmallVec;

use crate::{MS, Micros};

/// A stamp from 1973 on is a date; a smaller one counts from the start of the run.
const DATE_MS: i64 = 100_000_000_000;

/// Guesses, each with what it has turned out to be.
pub(crate) type Resolved = SmallVec<[(Stamp, Stamp); 2]>;

pub(crate) fn exact(ms: u64) -> Stamp {
    Stamp(ms.min(1 << 50) * 2)
}

pub(crate) fn guess(time: Micros) -> Stamp {
    Stamp(exact((time / MS).max(0) as u64).0 + 1)
}

pub(crate) fn is_guess(stamp: Stamp) -> bool {
    stamp.0 % 2 == 1
}

pub(crate) fn millis(stamp: Stamp) -> i64 {
    (stamp.0 / 2) as i64
}

fn each(name: Name, mut visit: impl FnMut(&mut Stamp)) {
    if let Name::Stamp(stamp, _) | Name::Date(stamp) = name {
        visit(stamp);
    }
}

/// The same message, for one whose stamps are whole seconds.
pub(crate) fn from_seconds(mut message: Message) -> Message {
    message.names(&mut |name| each(name, |it| *it = exact(it.0.saturating_mul(1000))));
    message
}

pub(crate) fn resolve(device: &mut Device, resolved: &Resolved) {
    for (guess, value) in resolved {
        device.names(&mut |name| each(name, |it| *it = if it == guess { *value } else { *it }));
    }
}

/// How a device's clock stands to the file's.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Clock {
    /// It may show anything.
    Hidden,
    /// It is the log's own, unless it turns out to show dates.
    Unseen,
    /// It is ahead by this, give or take the second number, in milliseconds.
    Ahead(i64, i64),
}

impl Clock {
    /// What the device reads at this time.
    pub(crate) fn read(self, time: Micros) -> Stamp {
        match self {
            Self::Ahead(ms, _) => guess(time + ms * MS),
            _ => guess(time),
        }
    }

    /// How many milliseconds ago a stamp was, if it is on a clock that is known.
    pub(crate) fn age(self, stamp: Stamp, time: Micros) -> Option<i64> {
        let (now, then) = (millis(self.read(time)), millis(stamp));
        ((now >= DATE_MS) == (then >= DATE_MS)).then_some(now - then)
    }

    /// Whether the device may have read these two in the same second.
    pub(crate) fn may_be_one_second(self, first: Stamp, second: Stamp) -> bool {
        let (first, second) = (millis(first), millis(second));
        self == Self::Hidden
            || (first >= DATE_MS) != (second >= DATE_MS)
            || (first - second).abs() <= 1000 + self.doubt()
    }

    /// How far a reading of it may be from the truth, in milliseconds.
    pub(crate) fn doubt(self) -> i64 {
        if let Self::Ahead(_, doubt) = self { doubt } else { 0 }
    }

    /// Whether the device can have read `value` where the judge guessed. The first date sets it.
    pub(crate) fn fits(&mut self, guess: Stamp, value: Stamp) -> bool {
        let (mut guess, value) = (millis(guess), millis(value));
        match *self {
            Self::Hidden => return true,
            Self::Unseen if value >= DATE_MS => *self = Self::Ahead(value - guess, 1000),
            _ => {}
        }
        // The guess may be from before the clock was known.
        if let Self::Ahead(ms @ DATE_MS.., _) = *self
            && guess < DATE_MS
        {
            guess += ms;
        }
        let cut_off = if value % 1000 == 0 { 999 } else { 0 };
        (guess - cut_off - self.doubt() - 1..=guess + self.doubt() + 1).contains(&value)
    }
}
