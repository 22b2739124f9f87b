//! A scenario made ready to run: each device's configuration, and a monitor for each property.

use mcx_engine::Goals;
use mcx_model::network::{self, Body, Request};
use mcx_model::{
    Address, Config, Counter, Effect, GroupId, Message, Reading, Rule, TimerName, UserId,
};
use mcx_specs::{Error, Scenario};

use crate::monitor::Monitor;

/// The one group, of which every device is a member. No user has its number.
pub(crate) const GROUP: GroupId = GroupId(1000);
/// The one enhanced status that the group knows.
pub(crate) const STATUS: u32 = 1;

pub(crate) struct Fleet {
    pub(crate) scenario: Scenario,
    pub(crate) configs: Vec<Config>,
    pub(crate) monitors: Vec<Monitor>,
    /// Whether the search leaves out what `mcx_model::reduce` says cannot matter.
    pub(crate) reduce: bool,
    pub(crate) mutant: Option<Mutant>,
    /// Whether TFG13 and TFG14 may count from a change to another type than theirs.
    pub(crate) lapses_from_any_change: bool,
    /// Whether there is just one group call, which never ends, so that its start time is only
    /// passed on and the search blanks it.
    pub(crate) start_is_unread: bool,
    /// Whether the search also leaves out the facts that none of the monitors reads.
    pub(crate) sliced: bool,
    /// What the first monitor's sign is about, if it is a sign's.
    pub(crate) focus: Option<String>,
    /// What the search must do without: it leaves out each step that needs one of these.
    pub(crate) bans: Vec<Aid>,
}

/// Something that a run may lean on, and that makes it weaker evidence.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Aid {
    Rule(&'static Rule),
    Repair(Reading),
}

/// A rule broken on purpose, to show that the checks can fail.
#[derive(Clone, Copy)]
pub(crate) struct Mutant {
    pub(crate) rule: &'static str,
    /// The steps that the rule leaves out; with `None` it does nothing at all.
    pub(crate) omits: Option<fn(&Effect) -> bool>,
}

impl Fleet {
    pub(crate) fn new(scenario: &Scenario) -> Result<Self, Error> {
        scenario.validate()?;
        Self::focused(scenario, None)
    }

    /// It may have more devices than a search can take.
    ///
    /// With a `focus`, the scenario's one claim may name a sign in place of a property.
    pub(crate) fn focused(scenario: &Scenario, focus: Option<String>) -> Result<Self, Error> {
        scenario.validate_for_runs()?;
        let config = |device| {
            let mut config = scenario.config(device);
            config.statuses.insert(STATUS);
            config
        };
        let configs: Vec<Config> = (0..scenario.devices).map(config).collect();
        let lapses_from_any_change =
            configs.iter().any(|own| own.reads(Reading::LapseFromPreviousChange));
        let scenario = scenario.clone();
        let mut fleet = Self {
            scenario,
            configs,
            monitors: Vec::new(),
            reduce: true,
            mutant: None,
            lapses_from_any_change,
            start_is_unread: false,
            sliced: false,
            focus,
            bans: Vec::new(),
        };
        fleet.monitors = Monitor::all(&fleet)?;
        Ok(fleet)
    }

    /// For a search that serves this fleet's monitors and nothing else.
    pub(crate) fn sliced(self) -> Self {
        let scenario = &self.scenario;
        let calls_again = |device| scenario.user(device).may.iter().any(|act| act.starts());
        let one_call = self.starts_in_call() && !(0..self.len()).any(calls_again);
        let sliced = self.reduce && self.focus.is_none();
        Self { sliced, start_is_unread: sliced && one_call && scenario.endless, ..self }
    }

    pub(crate) fn len(&self) -> usize {
        self.configs.len()
    }

    /// The goals of every property that a search can decide.
    pub(crate) fn goals(&self, untimed: bool) -> Goals {
        let decidable = self.monitors.iter().filter(|monitor| !(untimed && monitor.needs_time()));
        decidable.fold(Goals::NONE, |all, monitor| all | monitor.goals())
    }

    pub(crate) fn timer(&self, name: TimerName) -> u32 {
        self.configs[0].duration(name)
    }

    /// How long a timer takes to run as often as its counter allows.
    pub(crate) fn repeats(&self, name: TimerName, counter: Counter) -> u64 {
        u64::from(self.timer(name)) * u64::from(self.configs[0].limit(counter))
    }

    pub(crate) fn longest_delay(&self) -> u64 {
        self.scenario.delay.1.0.into()
    }

    pub(crate) fn middle_delay(&self) -> u64 {
        (u64::from(self.scenario.delay.0.0) + self.longest_delay()) / 2
    }

    /// Whether a run begins by setting up a call, before users and losses have their turn.
    pub(crate) fn starts_in_call(&self) -> bool {
        self.scenario.family.starts_in_call()
    }

    /// The devices that get a copy of what `from` sends.
    pub(crate) fn receivers(&self, from: usize, to: Address) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(move |&device| match to {
            Address::User(user) => user == user_of(device),
            Address::Group(_) => device != from,
        })
    }

    /// Whether the search may deliver this at once, since nothing hangs on when it comes.
    pub(crate) fn skips(&self, message: &Message) -> bool {
        self.reduce && self.scenario.delay.0.0 == 0 && self.only_informs(message)
    }

    pub(crate) fn only_informs(&self, message: &Message) -> bool {
        is_answer_to_server(message)
            || self.configs.iter().all(|config| message.only_informs(config))
    }

    /// On the network, SIP absorbs repeats. All that comes twice is a message or an offer that the
    /// server delivers again.
    pub(crate) fn may_come_twice(&self, message: &Message, to: usize) -> bool {
        let Message::Network(network::Message { body, .. }) = message else { return true };
        !self.configs[to].is_server()
            && matches!(body, Body::Request(Request::Sds(_) | Request::File(_)))
    }

    /// Whether some device follows a reading.
    pub(crate) fn reads(&self, reading: Reading) -> bool {
        self.configs.iter().any(|config| config.reads(reading))
    }
}

pub(crate) fn user_of(device: usize) -> UserId {
    UserId(device as u32 + 1)
}

pub(crate) fn device_of(user: UserId) -> usize {
    user.0 as usize - 1
}

/// The stand-in for the server has no rule for a response. It takes messages with a 202 and
/// refuses with a 403, so the others are those of clients.
fn is_answer_to_server(message: &Message) -> bool {
    use network::Transaction::*;
    let Message::Network(network::Message { body: Body::Response(response), .. }) = message else {
        return false;
    };
    match response.to {
        Store | DeferredList | ConfigureLocation => true,
        Sds(_) | SdsNotification(..) | File(_) | FileNotification(..) => {
            matches!(response.status, 200 | 606)
        }
        _ => false,
    }
}
