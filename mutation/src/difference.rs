//! A mutant beside the client as written: the same inputs, and what tells the two apart.

use mcx_model::reduce::{Name, Names};
use mcx_model::transmission::Body;
use mcx_model::{Config, Effect, Event, Indication, Message, Timer};

use crate::mutant::{Mutant, note};
use crate::plant;
use crate::tester::LATER;
use crate::ue::{Happening, Moment, Ms, SECOND, Ue};
use crate::world::{Aim, PATIENCE, Turn};

/// A time of day that is at most so old passes for `$now`.
pub(crate) const FRESH: Ms = 750;
/// One that is off by so much never does.
pub(crate) const STALE: Ms = 3 * SECOND + 100;
/// A mutant may restart a timer for ever.
const MOST_EXPIRIES: usize = 100;

/// From the least to the greatest.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) enum Difference {
    None,
    /// A tester sees it, but no step of a case looks at it.
    Unchecked,
    /// A case may fail for it or not.
    Unsure,
    Caught,
}

/// Takes the mutant through the turn that the original has made.
pub(crate) fn follow(
    (mutant, ue): (Mutant, &mut Ue),
    turn: &Turn,
    config: &Config,
    aim: Aim,
) -> (Difference, Vec<Happening>) {
    // A random timer is only sure to have run out at its latest, unless the original's is its twin.
    let expiry = |(timer, at): (Timer, Moment)| {
        let is_twin =
            |it: &Happening| (it.event, it.at.span()) == (Event::Expire(timer), at.span());
        let is_nominal = aim == Aim::See || at.since.is_some() || turn.log.iter().any(is_twin);
        (if is_nominal { at } else { Moment { due: at.late, ..at } }, timer)
    };
    let mut log = Vec::new();
    let pass = |ue: &mut Ue, log: &mut Vec<Happening>, until: Ms| {
        while let Some((at, timer)) =
            ue.timers.iter().map(|it| expiry(*it)).min_by_key(|it| it.0.due)
            && at.due <= until
            && log.len() < MOST_EXPIRIES
        {
            log.push(ue.react(Event::Expire(timer), at, config));
        }
    };
    plant::with(mutant, || {
        if let Some(action) = turn.log.first().filter(|it| !it.is_expiry()) {
            pass(ue, &mut log, action.at.due);
            log.push(ue.react(action.event, action.at, config));
        }
        pass(ue, &mut log, turn.world.now);
    });
    let may_yet_answer = ue.timers.iter().any(|(_, at)| at.early < turn.world.now + PATIENCE);
    let difference = in_messages(&turn.log, &log, may_yet_answer).max(in_notes(
        turn,
        (ue, &log),
        may_yet_answer,
    ));
    (difference, log)
}

pub(crate) fn messages(log: &[Happening]) -> impl Iterator<Item = (Moment, Message)> {
    log.iter().flat_map(|happening| {
        happening.effects.iter().filter_map(|effect| match effect {
            Effect::Send(_, message) => Some((happening.at, *message)),
            _ => None,
        })
    })
}

pub(crate) fn notes(log: &[Happening]) -> impl Iterator<Item = (&Happening, Indication)> {
    log.iter().flat_map(|happening| {
        happening.effects.iter().filter_map(move |effect| match effect {
            Effect::Tell(indication) => Some((happening, *indication)),
            _ => None,
        })
    })
}

fn in_messages(original: &[Happening], mutant: &[Happening], may_yet_answer: bool) -> Difference {
    let (mut original, mut mutant) = (messages(original), messages(mutant));
    let mut difference = Difference::None;
    while difference < Difference::Unsure {
        difference = difference.max(match (original.next(), mutant.next()) {
            (None, None) => break,
            (Some((at, own)), Some((other_at, other))) if at.due == other_at.due => {
                in_fields(own, other, at.due)
            }
            (Some((at, own)), Some((other_at, other)))
                if at.since.is_none() && other_at.due > at.due && own.name() == other.name() =>
            {
                Difference::Unsure
            }
            (Some((at, _)), None) if at.since.is_none() && may_yet_answer => Difference::Unsure,
            _ => Difference::Caught,
        });
    }
    difference
}

fn in_fields(own: Message, other: Message, now: Ms) -> Difference {
    if own == other {
        return Difference::None;
    }
    let ((own, own_stamps), (other, other_stamps)) = (checked(own), checked(other));
    let is_far = |(own, other): (&Ms, &Ms)| {
        (own - other).abs() >= if now - own <= FRESH { STALE } else { LATER }
    };
    match own != other || own_stamps.iter().zip(&other_stamps).any(is_far) {
        true => Difference::Caught,
        false => Difference::Unchecked,
    }
}

/// The fields that a case checks to the letter, and the times of day.
fn checked(mut message: Message) -> (Message, Vec<Ms>) {
    let mut stamps = Vec::new();
    message.names(&mut |name| {
        if let Name::Stamp(stamp, _) | Name::Date(stamp) = name {
            stamps.push(std::mem::take(&mut stamp.0) as Ms);
        }
    });
    // The text gives the next arbitrator no field.
    if let Message::Transmission(_, message) = &mut message
        && let Body::ArbitrationRelease { next } = &mut message.body
    {
        *next = None;
    }
    (message, stamps)
}

/// A case can ask for the first note of each name since its last action, and can forbid none.
fn in_notes(turn: &Turn, (mutant, log): (&Ue, &[Happening]), may_yet_answer: bool) -> Difference {
    let timed = |(happening, indication): (&Happening, Indication)| (happening.at.due, indication);
    if notes(&turn.log).map(timed).eq(notes(log).map(timed)) {
        return Difference::None;
    }
    let is_missed = |(happening, own): (&Happening, Indication)| {
        let first = |ue: &Ue| ue.told.iter().copied().find(|it| note(*it) == note(own));
        let is_late = may_yet_answer && happening.is_expiry();
        first(mutant).map_or(!is_late, |other| Some(other) != first(&turn.world.ue))
    };
    if notes(&turn.log).any(is_missed) { Difference::Caught } else { Difference::Unchecked }
}
