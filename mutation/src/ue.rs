//! A device with its timers, as the search runs it.
//!
//! Times are nominal: those of a run in which every random timer draws its least. Each comes with
//! the bounds that a tester can be sure of, counted from the last message that it has heard.

use mcx_model::transmission::{self, Body};
use mcx_model::{Action, Address, CallId, Config, Device, Effect, Event, GroupId, Input, Message};
use mcx_model::{
    Indication, Rule, Span, Stamp, Timer, UserId, broadcast, group_call, private_call,
};
use smallvec::SmallVec;

/// Milliseconds since the start of a case.
pub(crate) type Ms = i32;

/// The client's user, the test system's, another member for whom it speaks, and their group.
pub(crate) const UE: UserId = UserId(1);
pub(crate) const SS: UserId = UserId(2);
pub(crate) const THIRD: UserId = UserId(3);
pub(crate) const GROUP: GroupId = GroupId(0);

/// The client's call identifiers, which a tester cannot foresee, start here.
pub(crate) const FIRST_DRAWN_ID: u16 = 30_000;
/// A time of day on the wire is in whole seconds.
pub(crate) const SECOND: Ms = 1000;
/// A timer of this length does not run out within a case.
const ENDLESS: u32 = 30_000;

#[derive(Clone, Default)]
pub(crate) struct Ue {
    pub(crate) device: Device,
    /// The first to run out stands first.
    pub(crate) timers: Vec<(Timer, Moment)>,
    pub(crate) media: Media,
    /// What the user has been told since the tester last acted.
    pub(crate) told: SmallVec<[Indication; 2]>,
    /// How much later than nominal the run may be by now.
    drift: Ms,
}

#[derive(Clone, Copy, Default, Eq, Hash, PartialEq)]
pub(crate) enum Media {
    /// Nowhere to send it, or to expect it from.
    #[default]
    Unknown,
    Open,
    Released,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub(crate) due: Ms,
    pub(crate) early: Ms,
    pub(crate) late: Ms,
    /// An action or a message from which it lies a fixed time.
    pub(crate) since: Option<Ms>,
}

/// An input, and what the device did with it.
#[derive(Clone)]
pub(crate) struct Happening {
    pub(crate) at: Moment,
    pub(crate) event: Event,
    pub(crate) effects: Vec<Effect>,
}

impl Moment {
    pub(crate) fn exact(now: Ms) -> Self {
        Self { due: now, early: now, late: now, since: Some(now) }
    }

    /// What two timers must share to run out together.
    pub(crate) fn span(self) -> (Ms, Ms) {
        (self.due, self.late)
    }

    fn plus(self, least: Ms, most: Ms) -> Self {
        let since = self.since.filter(|_| least == most);
        Self { due: self.due + least, early: self.early + least, late: self.late + most, since }
    }
}

impl Happening {
    pub(crate) fn is_expiry(&self) -> bool {
        matches!(self.event, Event::Expire(_))
    }

    pub(crate) fn rules(&self) -> impl Iterator<Item = &'static Rule> {
        self.effects.iter().filter_map(|effect| match effect {
            Effect::Rule(rule) => Some(*rule),
            _ => None,
        })
    }

    pub(crate) fn sends(&self) -> bool {
        self.effects.iter().any(|effect| matches!(effect, Effect::Send(..)))
    }
}

/// Stamps are nominal times, so that any two differ, and an identifier tells when it was drawn.
pub(crate) fn input(event: Event, now: Ms) -> Input {
    Input::new(event, Stamp(now as u64), CallId(FIRST_DRAWN_ID + (now / 10 % 30_000) as u16))
}

impl Ue {
    pub(crate) fn react(&mut self, event: Event, at: Moment, config: &Config) -> Happening {
        let mut effects = Vec::new();
        match event {
            Event::Expire(timer) => self.stop(timer),
            _ => self.told.clear(),
        }
        if self.takes(event) {
            self.device.step(input(event, at.due), config, &mut effects);
        }
        effects.retain(|effect| self.follow_media(*effect));
        let happening = Happening { at, event, effects };
        let from = if happening.sends() { self.hear(at) } else { at };
        for effect in &happening.effects {
            match *effect {
                Effect::Start(timer, span) => self.start(timer, span, from),
                Effect::Stop(timer) => self.stop(timer),
                Effect::Tell(indication) => self.told.push(indication),
                _ => {}
            }
        }
        happening
    }

    /// Whether the two do the same from now on, under the same rules.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let due = |(timer, at): &(Timer, Moment)| (*timer, at.span());
        (&self.device, self.media) == (&other.device, other.media)
            && self.timers.iter().map(due).eq(other.timers.iter().map(due))
    }

    /// Transmission control needs a call to belong to.
    fn takes(&self, event: Event) -> bool {
        match event {
            Event::Receive(Message::Transmission(..)) => self.media != Media::Unknown,
            Event::User(Action::Transmission(Address::User(peer), _)) => {
                self.device.private_call(peer).phase != private_call::Phase::P0
            }
            Event::User(Action::Transmission(Address::Group(group), _)) => {
                self.device.group_call(group).phase != group_call::Phase::S1
                    || self.device.broadcast(group) != broadcast::State::B1
            }
            _ => true,
        }
    }

    /// Says whether the step can be carried out.
    fn follow_media(&mut self, step: Effect) -> bool {
        match step {
            Effect::EstablishMedia(..) => self.media = Media::Open,
            Effect::ReleaseMedia(_) if self.media == Media::Open => self.media = Media::Released,
            Effect::Send(Address::User(_), Message::Transmission(..))
            | Effect::Send(_, Message::Private(private_call::Message::RtpMedia { .. }))
            | Effect::Send(
                _,
                Message::Transmission(_, transmission::Message { body: Body::Rtp, .. }),
            ) => return self.media != Media::Unknown,
            _ => {}
        }
        true
    }

    /// The tester counts on from a message, so the doubt about its time passes to the timers.
    fn hear(&mut self, at: Moment) -> Moment {
        self.drift += at.late - at.due;
        for (_, other) in &mut self.timers {
            other.early -= at.late - at.due;
            other.late += at.due - at.early;
        }
        Moment::exact(at.due)
    }

    fn start(&mut self, timer: Timer, span: Span, from: Moment) {
        self.stop(timer);
        let at = match span {
            Span::For(ms @ ..ENDLESS) => from.plus(ms as Ms, ms as Ms),
            Span::Between(least @ ..ENDLESS, most) => from.plus(least as Ms, most as Ms),
            // The stamp is rounded down, and a client may round the present time as well.
            Span::Until(Stamp(stamp), ms @ ..ENDLESS) => {
                let (end, age) = (stamp as Ms + ms as Ms, from.due - stamp as Ms);
                let early = (end - SECOND - self.drift.min(age)).max(from.early);
                let late = (end + SECOND).max(from.late);
                Moment { due: late, early, late, since: None }
            }
            _ => return,
        };
        let place = self.timers.partition_point(|(_, other)| other.due <= at.due);
        self.timers.insert(place, (timer, at));
    }

    fn stop(&mut self, timer: Timer) {
        self.timers.retain(|(other, _)| *other != timer);
    }
}
