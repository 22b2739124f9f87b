//! One small change to one rule.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ptr;

use mcx_model::{Effect, Indication, Rule, Scope};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mutant {
    pub(crate) rule: &'static Rule,
    pub(crate) change: Change,
}

/// Conditions count from 1, in the order in which the rule tests them.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(crate) enum Change {
    Never,
    NotIn(&'static str),
    Ignore(u8),
    Negate(u8),
    /// A step, as a verb and its object.
    Drop(&'static str, &'static str),
    Stay,
    Enter(&'static str),
    Keep(&'static str),
}

/// The rules of the text as written.
pub(crate) fn written_rules() -> impl Iterator<Item = &'static Rule> {
    mcx_model::rules()
        .filter(|rule| rule.reading.is_none() && rule.machine.is_off_network_service())
}

/// A rule's name as words.
pub(crate) fn words(rule: &Rule) -> String {
    rule.name.replace('_', " ")
}

/// The name of the `note` in which a client tells its user this.
pub(crate) fn note(indication: Indication) -> &'static str {
    match indication {
        Indication::Received(_) => "received",
        Indication::Notified(_) => "notified",
        Indication::CallAccepted(_) => "accepted",
        Indication::Transmission(_, notice) => notice.name(),
        _ => "users-in-emergency",
    }
}

impl Mutant {
    /// Every run in which the rule fires offers this one.
    pub(crate) fn never(rule: &'static Rule) -> Self {
        Self { rule, change: Change::Never }
    }
}

// The search looks mutants up all the time, and each rule exists once.
impl PartialEq for Mutant {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.rule, other.rule) && self.change == other.change
    }
}

impl Eq for Mutant {}

impl Hash for Mutant {
    fn hash<H: Hasher>(&self, state: &mut H) {
        ptr::hash(self.rule, state);
        self.change.hash(state);
    }
}

impl Change {
    /// `None` for a counter's step, which only reports a value that [`Self::Keep`] holds back.
    pub(crate) fn dropping(step: Effect) -> Option<Self> {
        let (verb, object) = match step {
            Effect::Send(_, message) => ("send", message.name()),
            Effect::Start(timer, _) => ("start", timer.name.name()),
            Effect::Stop(timer) if matches!(timer.scope, Scope::Transmitter(..)) => {
                ("stop a transmitter's", timer.name.name())
            }
            Effect::Stop(timer) => ("stop", timer.name.name()),
            Effect::Tell(indication) => ("tell the user", note(indication)),
            Effect::EstablishMedia(..) => ("establish", "the media"),
            Effect::ReleaseMedia(_) => ("release", "the media"),
            Effect::StartTransmissionControl(..) => ("start", "transmission control"),
            Effect::StopTransmissionControl(_) => ("stop", "transmission control"),
            Effect::Priority(..) => ("set", "the ProSe priority"),
            _ => return None,
        };
        Some(Self::Drop(verb, object))
    }

    pub(crate) fn kind(self) -> &'static str {
        match self {
            Self::Never | Self::NotIn(_) | Self::Ignore(_) | Self::Negate(_) => "guard",
            Self::Drop(..) => "step",
            Self::Stay | Self::Enter(_) | Self::Keep(_) => "state",
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Never => write!(f, "never fires"),
            Self::NotIn(state) => write!(f, "does not fire in '{state}'"),
            Self::Ignore(number) => write!(f, "ignores condition {number}"),
            Self::Negate(number) => write!(f, "negates condition {number}"),
            Self::Drop(verb, object) => write!(f, "does not {verb} {object}"),
            Self::Stay => write!(f, "stays in its state"),
            Self::Enter(state) => write!(f, "enters '{state}'"),
            Self::Keep(value) => write!(f, "does not update {value}"),
        }
    }
}
