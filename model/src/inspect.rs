//! Looking into a device in terms that fit every machine, for tools that judge the text itself.

use alloc::vec::Vec;

use crate::call_type::CallType;
use crate::device::Instances;
use crate::private_call::{self, Mode};
use crate::rule::{Instance, Reaction};
use crate::{Action, Address, Config, Device, Effect, Input, Machine, Permission, Rule, Scope};
use crate::{Session, alert, group_call, sds, transmission};

/// An input at one instance of a machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Visit {
    /// The instance.
    pub session: Session,
    /// Its state: the standard's name, or ours where it has none.
    pub state: &'static str,
    /// Every rule that applies. The first is the one taken; with none the input is dropped.
    pub fits: Vec<Fit>,
}

/// What one rule would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The rule.
    pub rule: &'static Rule,
    /// Its steps.
    pub effects: Vec<Effect>,
    /// The state that it enters.
    pub next: &'static str,
    /// Whether it changes the state or a stored value.
    pub changes: bool,
    /// Whether it does just what the first rule does.
    pub like_first: bool,
    /// A value that it reads, though no step has set it.
    pub unset: Option<&'static str>,
}

/// Where an instance stands.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Standing {
    /// The instance.
    pub session: Session,
    /// Its state, as in [`Visit::state`].
    pub state: &'static str,
    /// Whether the state is meant to last until somebody acts.
    pub rests: bool,

    /// A value of a call that is still stored after it.
    pub leftover: Option<&'static str>,
}

impl Device {
    /// What each machine that the input reaches could do with it. Nothing changes.
    pub fn explain(&self, input: Input, config: &Config) -> Vec<Visit> {
        let (mut visits, effects) = (Vec::new(), &mut Vec::new());
        self.clone().react(&mut Reaction { input, config, effects, visits: Some(&mut visits) });
        visits
    }

    /// Whether an instance is setting up, holding or ending a call, rather than idle or ignoring one.
    pub fn is_engaged(&self, session: Session) -> bool {
        match (session.machine, session.scope) {
            (Machine::Private, Scope::User(peer)) => self.private.get(peer).is_engaged(),
            (Machine::Broadcast, Scope::Group(group)) => self.broadcast.get(group).is_engaged(),
            (Machine::Group, Scope::Group(group)) => self.group.get(group).is_engaged(),
            _ => false,
        }
    }

    /// Puts one machine back as another device has it, to try what a run does without a rule.
    pub fn restore(&mut self, machine: Machine, from: &Self) {
        match machine {
            Machine::Sds => self.sds.clone_from(&from.sds),
            Machine::Private => self.private.clone_from(&from.private),
            Machine::Broadcast => self.broadcast.clone_from(&from.broadcast),
            Machine::Group => self.group.clone_from(&from.group),
            Machine::CallType => self.call_type.clone_from(&from.call_type),
            Machine::Alert => {
                (self.alert, self.in_emergency) = (from.alert, from.in_emergency.clone())
            }
            Machine::Transmission => self.transmission.clone_from(&from.transmission),
            _ => {
                let from = from.connectivity.0.clone().unwrap_or_default();
                self.connectivity.edit(|own| match machine {
                    Machine::Link => own.links = from.links,
                    Machine::Discovery => own.discovery = from.discovery,
                    Machine::Registration => own.registration = from.registration,
                    Machine::NetworkSds => own.short_data = from.short_data,
                    Machine::File => (own.files, own.store) = (from.files, from.store),
                    Machine::Transaction => own.pending = from.pending,
                    _ => own.server = from.server,
                });
            }
        }
    }

    /// Every instance that is not as it began.
    pub fn standings(&self) -> Vec<Standing> {
        let mut all = Vec::new();
        list(&self.sds, Machine::Sds, Scope::Message, &mut all);
        list(&self.private, Machine::Private, Scope::User, &mut all);
        list(&self.broadcast, Machine::Broadcast, Scope::Group, &mut all);
        list(&self.group, Machine::Group, Scope::Group, &mut all);
        list(&self.call_type, Machine::CallType, Scope::Group, &mut all);
        list(&self.in_emergency, Machine::Alert, Scope::User, &mut all);
        list(&self.transmission, Machine::Transmission, transmission::scope, &mut all);
        only(&self.alert, Machine::Alert, &mut all);
        if let Some(own) = &self.connectivity.0 {
            list(&own.links, Machine::Link, Scope::User, &mut all);
            list(&own.discovery, Machine::Discovery, Scope::Group, &mut all);
            list(&own.short_data, Machine::NetworkSds, Scope::Message, &mut all);
            list(&own.files, Machine::File, Scope::Message, &mut all);
            list(&own.pending, Machine::Transaction, Scope::Transaction, &mut all);
            only(&own.store, Machine::File, &mut all);
            only(&own.registration, Machine::Registration, &mut all);
            only(&own.server, Machine::Server, &mut all);
        }
        all
    }
}

fn list<K: Copy, S: Instance>(
    instances: &Instances<K, S>,
    machine: Machine,
    scope: fn(K) -> Scope,
    all: &mut Vec<Standing>,
) {
    all.extend(instances.0.iter().map(|(key, state)| standing(machine, scope(*key), state)));
}

fn only<S: Instance>(state: &S, machine: Machine, all: &mut Vec<Standing>) {
    all.extend((*state != S::default()).then(|| standing(machine, Scope::Device, state)));
}

fn standing(machine: Machine, scope: Scope, state: &impl Instance) -> Standing {
    Standing {
        session: Session { machine, scope },
        state: state.label(),
        rests: state.rests(),

        leftover: state.leftover(),
    }
}

impl Action {
    /// A permission that the action needs in any state, and that the user lacks.
    pub fn lacks(&self, config: &Config) -> Option<Permission> {
        use Permission::*;
        let needs: &[Permission] = match *self {
            Self::Sds(sds::Action::Send(draft)) => match (draft.to, draft.content) {
                (_, sds::Content::Status(_)) => &[EnhancedStatus, GroupSds],
                (Address::Group(_), _) => &[GroupSds],
                _ => &[],
            },
            // Who may not ask for automatic commencement gets the manual one.
            Self::Private(_, private_call::Action::Initiate(asked)) => {
                let automatic = asked.mode == Mode::Automatic && config.allows(AutoCommence);
                if automatic { &[PrivateCall] } else { &[PrivateCall, ManualCommence] }
            }
            Self::Group(_, group_call::Action::Upgrade(CallType::Emergency)) => {
                &[EmergencyCallChange]
            }
            Self::Group(_, group_call::Action::Upgrade(CallType::ImminentPeril)) => {
                &[ImminentPerilCallChange]
            }
            Self::Alert(alert::Action::Raise(_)) => &[ActivateAlert],
            Self::Alert(alert::Action::Cancel) => &[CancelAlert],
            _ => &[],
        };
        needs.iter().copied().find(|permission| !config.allows(*permission))
    }
}

impl Machine {
    /// How well it is known that the text has no further rule.
    pub const fn completeness(self) -> crate::Basis {
        match self {
            Self::Sds => crate::Basis::Quoted,
            Self::Private | Self::Group | Self::CallType => crate::Basis::Digest,
            _ => crate::Basis::Inferred,
        }
    }
}
