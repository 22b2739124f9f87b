//! One step of a device, with the choices in it that no file shows.

use mcx_model::{Action, Config, Device, Effect, Event, Input, Message, Reading, Rule, Stamp};
use mcx_model::{CallId, Location, alert};
use mcx_model::{
    GroupId, Machine, Scope, Session, Timer, TimerName, broadcast, group_call, private_call,
};
use smallvec::{SmallVec, smallvec};

use crate::Micros;
use crate::stamps::{self, Clock, Resolved};

/// A setting that the standard leaves to the device or its user.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Habit {
    Acknowledge,
    ConfirmMode,
    RestrictFailure,
}

/// Each [`Habit`], where it is known.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) struct Habits([Option<bool>; 3]);

impl Habit {
    pub(crate) const ALL: [Self; 3] = [Self::Acknowledge, Self::ConfirmMode, Self::RestrictFailure];

    pub(crate) fn name(self) -> &'static str {
        ["acknowledge", "confirm_mode", "restrict_failure"][self as usize]
    }

    pub(crate) fn of(self, config: &Config) -> bool {
        [config.acknowledge, config.confirm_mode, config.restrict_failure][self as usize]
    }

    /// The one that a rule for this event may test.
    fn behind(event: &Event, device: &Device) -> Option<Self> {
        let is_engaged = |machine, group: &GroupId| {
            device.is_engaged(Session { machine, scope: Scope::Group(*group) })
        };
        use private_call::Action::{Accept, Reject};
        match event {
            Event::Receive(Message::Group(group, group_call::Message::Announcement(_))) => {
                (!is_engaged(Machine::Group, group)).then_some(Self::Acknowledge)
            }
            Event::Receive(Message::Broadcast(group, broadcast::Message::Broadcast(_))) => {
                (!is_engaged(Machine::Broadcast, group)).then_some(Self::Acknowledge)
            }
            Event::Expire(Timer { name: TimerName::Tfg1, .. }) => Some(Self::ConfirmMode),
            Event::Receive(Message::Private(private_call::Message::SetupRequest(..)))
            | Event::User(Action::Private(_, Accept | Reject)) => Some(Self::RestrictFailure),
            _ => None,
        }
    }
}

impl Habits {
    pub(crate) fn get(self, habit: Habit) -> Option<bool> {
        self.0[habit as usize]
    }

    pub(crate) fn set(&mut self, habit: Habit, value: bool) {
        self.0[habit as usize] = Some(value);
    }

    /// Forgets those that have made no difference.
    pub(crate) fn keep_shared(&mut self, other: Self) {
        self.0
            .iter_mut()
            .zip(other.0)
            .for_each(|(own, other)| *own = own.filter(|_| *own == other));
    }

    pub(crate) fn configure(self, config: &mut Config) {
        [config.acknowledge, config.confirm_mode, config.restrict_failure] =
            self.0.map(Option::unwrap_or_default);
    }
}

/// One way in which a device may take an event.
#[derive(Clone, Copy)]
pub(crate) struct Way {
    pub(crate) input: Input,
    pub(crate) habits: Habits,
    /// A stamp of its own that equals one in the message.
    pub(crate) settles: Option<(Stamp, Stamp)>,
}

impl Way {
    /// The plain way first, then one for each hidden choice.
    pub(crate) fn all(
        input: Input,
        habits: Habits,
        device: &Device,
        config: &Config,
        mut clock: Clock,
    ) -> SmallVec<[Self; 2]> {
        let plain = Self { input, habits, settles: None };
        let mut ways: SmallVec<[Self; 2]> = smallvec![plain];
        match input.event {
            Event::Receive(Message::Private(private_call::Message::SetupRequest(call, setup))) => {
                for (media_possible, bad_key) in [(false, false), (true, true)] {
                    let setup = private_call::Setup { media_possible, bad_key, ..setup };
                    let request = private_call::Message::SetupRequest(call, setup);
                    let mut way = plain;
                    way.input.event = Event::Receive(Message::Private(request));
                    ways.push(way);
                }
            }
            Event::Receive(Message::Group(group, group_call::Message::Announcement(heard))) => {
                if let Some(own) = device.call_type(group).record
                    && stamps::is_guess(own.time)
                    && clock.fits(own.time, heard.record.time)
                {
                    ways.push(Self { settles: Some((own.time, heard.record.time)), ..plain });
                }
            }
            // The clock may still show the second of the last change.
            Event::User(Action::Group(group, _))
            | Event::Expire(Timer { scope: Scope::Group(group), .. }) => {
                if config.reads(Reading::OrderSameSecond)
                    && let Some(own) = device.call_type(group).record
                    && clock.may_be_one_second(input.now, own.time)
                {
                    let mut way = plain;
                    way.input.now = own.time;
                    ways.push(way);
                }
            }
            _ => {}
        }
        if let Some(habit) =
            Habit::behind(&input.event, device).filter(|it| habits.get(*it).is_none())
        {
            for index in 0..ways.len() {
                let mut other = ways[index];
                ways[index].habits.set(habit, false);
                other.habits.set(habit, true);
                ways.push(other);
            }
        }
        ways
    }

    /// Whether another way may find a rule for the event, if this one finds none.
    pub(crate) fn has_rivals(&self) -> bool {
        matches!(
            self.input.event,
            Event::Receive(Message::Private(private_call::Message::SetupRequest(..)))
        ) || matches!(
            self.input.event,
            Event::Receive(Message::Group(_, group_call::Message::Announcement(_)))
        )
    }

    /// `effects` is cleared first.
    pub(crate) fn take(&self, device: &mut Device, config: &mut Config, effects: &mut Vec<Effect>) {
        effects.clear();
        self.habits.configure(config);
        if let Some(pair) = self.settles {
            stamps::resolve(device, &smallvec![pair]);
        }
        device.step(self.input, config, effects);
    }
}

/// A step that a judge has settled on.
#[derive(Clone)]
pub(crate) struct Move {
    pub(crate) at: u64,
    pub(crate) time: Micros,
    pub(crate) before: Device,
    pub(crate) way: Way,
    pub(crate) resolved: Resolved,
}

/// Each effect with the rule that it is a step of.
pub(crate) fn with_rules(effects: &[Effect]) -> impl Iterator<Item = (&'static Rule, &Effect)> {
    let mut current = None;
    effects.iter().filter_map(move |effect| {
        if let Effect::Rule(rule) = effect {
            current = Some(*rule);
        }
        Some((current?, effect))
    })
}

/// Whether two reactions look the same to other devices and to the user.
pub(crate) fn look_alike(first: &[Effect], second: &[Effect]) -> bool {
    let shows =
        |effect: &&Effect| matches!(effect, Effect::Send(..) | Effect::Enter(..) | Effect::Tell(_));
    first.iter().filter(shows).eq(second.iter().filter(shows))
}

/// The same configuration with a reading added, or dropped if it was there.
pub(crate) fn toggled(config: &Config, reading: Reading) -> Config {
    let mut other = config.clone();
    if !other.readings.remove(&reading) {
        other.readings.insert(reading);
    }
    other
}

/// Has the user be at a location. Zero is one that is not known, and agrees with every other.
pub(crate) fn locate(device: &mut Device, location: Location, config: &Config) {
    let moves = Event::User(Action::Alert(alert::Action::Move(location)));
    device.step(Input::new(moves, Stamp(0), CallId(0)), config, &mut Vec::new());
}
