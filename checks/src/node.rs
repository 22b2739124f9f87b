//! A device with what its driver holds for it, and the history that properties ask about.
//!
//! The search and the replay both step devices through here.

use mcx_model::network::{self, Notice};
use mcx_model::reduce::{Name, Names};
use mcx_model::sds::{self, Disposition};
use mcx_model::{Action, CallId, Device, Effect, Event, Indication, Input, Machine, Message};
use mcx_model::{MessageId, Role, Scope, Session, Span, Stamp, Timer, TimerName, UserId};
use mcx_model::{Reading, broadcast, group_call, private_call};
use mcx_specs::Act;

use crate::fleet::{Fleet, GROUP, Mutant};

#[derive(Clone, Debug, Default, Eq, Hash, PartialEq, serde::Deserialize, serde::Serialize)]
pub(crate) struct Node {
    pub(crate) device: Device,
    /// Each running timer in order, with the time of day that it counts from, if it does.
    pub(crate) timers: Vec<(Timer, Option<Stamp>)>,
    pub(crate) facts: Vec<Fact>,
}

/// Something that has happened at a device. It belongs to the checker; no rule reads it.
#[derive(
    Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd, serde::Deserialize, serde::Serialize,
)]
pub(crate) enum Fact {
    MediaOpen(Session),
    /// Call control has started transmission control for the call that it is engaged in.
    Controlling(Session, Role),
    /// The timer was started before its machine took up the present call.
    Stale(Timer),
    Shown(MessageId),
    Displayed(MessageId),
    /// The last notification sent for a message, and how often.
    Notified(MessageId, Disposition, u8),
    /// The user accepted the private call that is pending with this peer.
    Answered(UserId),
    /// The device left this broadcast on its END.
    LeftOnEnd(CallId),
    /// The message went to an application.
    Handed(MessageId),
    /// The user accepted the file, or it was mandatory.
    Accepted(MessageId),
}

impl Fact {
    /// The property that reads it, if just one does.
    fn reader(self) -> Option<&'static str> {
        match self {
            Self::MediaOpen(_) => Some("media-released"),
            Self::Controlling(..) => Some("roles-differ"),
            Self::Stale(_) => Some("own-timers-only"),
            Self::LeftOnEnd(_) => Some("no-rejoin"),
            Self::Shown(_) | Self::Displayed(_) | Self::Notified(..) | Self::Answered(_) => None,
            Self::Handed(_) | Self::Accepted(_) => None,
        }
    }
}

impl Node {
    pub(crate) fn step(&self, fleet: &Fleet, index: usize, input: Input) -> (Self, Vec<Effect>) {
        let (mut next, mut effects) = (self.clone(), Vec::new());
        if let Event::Expire(timer) = input.event {
            next.stop(timer);
        }
        next.device.step(input, &fleet.configs[index], &mut effects);
        if fleet.scenario.endless {
            effects.retain(|effect| {
                !matches!(effect, Effect::Start(Timer { name: TimerName::Tfg6, .. }, _))
            });
        }
        // Repeated announcements do nothing to the transmission control of those in the call.
        if fleet.configs[index].transmission_control {
            effects.retain(|effect| {
                !matches!(effect, Effect::Start(Timer { name: TimerName::Tfg2, .. }, _))
            });
        }
        if let Some(mutant) = fleet.mutant {
            next.mutate(self, mutant, &mut effects);
        }
        for (timer, _) in next.timers.clone() {
            let call = next.call_of(timer.name.machine(), timer.scope);
            if call.is_some() && call != self.call_of(timer.name.machine(), timer.scope) {
                next.learn(Fact::Stale(timer));
            }
        }
        effects.iter().for_each(|effect| next.carry_out(input.event, effect));
        let facts = std::mem::take(&mut next.facts);
        let stands = |fact: &Fact| match *fact {
            Fact::Controlling(own @ Session { machine, scope }, role) => {
                next.is_engaged(own)
                    && (next.call_of(machine, scope) == self.call_of(machine, scope)
                        || effects.contains(&Effect::StartTransmissionControl(own, role)))
            }
            _ => true,
        };
        next.facts = facts.into_iter().filter(stands).collect();
        (next, effects)
    }

    pub(crate) fn knows(&self, fact: Fact) -> bool {
        self.facts.binary_search(&fact).is_ok()
    }

    /// Whether the instance is setting up, holding or ending a call.
    pub(crate) fn is_engaged(&self, mut session: Session) -> bool {
        // The call type has no call of its own.
        if session.machine == Machine::CallType {
            session.machine = Machine::Group;
        }
        self.device.is_engaged(session)
    }

    /// The role in which transmission control runs for an instance of call control.
    pub(crate) fn role(&self, session: Session) -> Option<Role> {
        self.facts.iter().find_map(|fact| match *fact {
            Fact::Controlling(own, role) if own == session => Some(role),
            _ => None,
        })
    }

    pub(crate) fn runs(&self, timer: Timer) -> bool {
        self.timers.iter().any(|(running, _)| *running == timer)
    }

    /// The last notification sent for a message, and how often.
    pub(crate) fn notified(&self, message: MessageId) -> Option<(Disposition, u8)> {
        self.facts.iter().find_map(|fact| match *fact {
            Fact::Notified(id, disposition, count) if id == message => Some((disposition, count)),
            _ => None,
        })
    }

    /// The identifier of the call that an instance of a machine has stored.
    pub(crate) fn call_of(&self, machine: Machine, scope: Scope) -> Option<CallId> {
        match (machine, scope) {
            (Machine::Private, Scope::User(peer)) => Some(self.device.private_call(peer).call?.id),
            (Machine::Broadcast, Scope::Group(group)) => {
                Some(self.device.broadcast(group).call()?.id)
            }
            (Machine::Group | Machine::CallType, Scope::Group(group)) => {
                Some(self.device.group_call(group).phase.call()?.id)
            }
            _ => None,
        }
    }

    /// Whether a rule could meet this timer's expiry before some rule restarts it.
    pub(crate) fn may_await(&self, fleet: &Fleet, index: usize, timer: Timer) -> bool {
        // Only starting a broadcast enters B2 without restarting TFB1.
        let never_met = timer.name == TimerName::Tfb1
            && !fleet.scenario.user(index).may.contains(&Act::Initiate)
            && matches!(
                self.device.broadcast(GROUP),
                broadcast::State::B1 | broadcast::State::B3(_)
            );
        // Only starting a call leads from S6 back to a type without stopping the END's repeats.
        let never_sent = matches!(timer.name, TimerName::Tfg11 | TimerName::Tfg12)
            && matches!(self.device.group_call(GROUP).phase, group_call::Phase::S6(_))
            && !fleet.scenario.user(index).may.iter().any(|act| act.starts())
            && !fleet.configs[index].reads(Reading::IdleAfterLeaving);
        !never_met && !never_sent && self.device.may_await(timer, &fleet.configs[index])
    }

    /// Drops the timers and stored values that no rule will meet, and the facts that nobody asks for.
    pub(crate) fn reduce(&mut self, fleet: &Fleet, index: usize) {
        if !fleet.reduce {
            return;
        }
        let config = &fleet.configs[index];
        for (timer, _) in self.timers.clone() {
            if !self.may_await(fleet, index, timer) {
                self.stop(timer);
            }
        }
        let is_checked = |name| fleet.monitors.iter().any(|own| own.property.name == name);
        self.facts.retain(|fact| !fleet.sliced || fact.reader().is_none_or(is_checked));
        let timers = &self.timers;
        self.device.forget_unread(config, |timer| timers.iter().any(|(own, _)| *own == timer));
    }

    fn carry_out(&mut self, event: Event, effect: &Effect) {
        match *effect {
            Effect::Start(timer, span) => {
                self.stop(timer);
                let from = if let Span::Until(stamp, _) = span { Some(stamp) } else { None };
                self.timers.push((timer, from));
                self.timers.sort();
            }
            Effect::Stop(timer) => self.stop(timer),
            Effect::EstablishMedia(session, _) => self.learn(Fact::MediaOpen(session)),
            Effect::ReleaseMedia(session) => self.unlearn(Fact::MediaOpen(session)),
            Effect::StartTransmissionControl(session, role) => {
                self.stop_controlling(session);
                self.learn(Fact::Controlling(session, role));
            }
            Effect::StopTransmissionControl(session) => self.stop_controlling(session),
            Effect::Tell(Indication::Received(message)) => self.learn(Fact::Shown(message.id)),
            Effect::Tell(Indication::Network(notice)) => match notice {
                Notice::Received(it) => self.learn(Fact::Shown(it.envelope.id)),
                Notice::ForApplication(it) => self.learn(Fact::Handed(it.envelope.id)),
                Notice::FileOffered(it) => {
                    self.learn(Fact::Shown(it.envelope.id));
                    if it.mandatory {
                        self.learn(Fact::Accepted(it.envelope.id));
                    }
                }
                _ => {}
            },
            Effect::Send(_, Message::Sds(sds::Message::Notification(sent))) => {
                let mut count = 1;
                if let Some((last, times)) = self.notified(sent.id) {
                    self.unlearn(Fact::Notified(sent.id, last, times));
                    count = if last == sent.disposition { times.saturating_add(1) } else { 1 };
                }
                self.learn(Fact::Notified(sent.id, sent.disposition, count));
            }
            Effect::Rule(_) => match event {
                Event::User(
                    Action::Sds(sds::Action::Display(id))
                    | Action::Network(network::Action::Display(id)),
                ) => self.learn(Fact::Displayed(id)),
                Event::User(Action::Network(network::Action::AcceptFile(id))) => {
                    self.learn(Fact::Accepted(id));
                }
                Event::User(Action::Private(peer, private_call::Action::Accept)) => {
                    self.learn(Fact::Answered(peer));
                }
                _ => {}
            },
            Effect::Enter(Session { machine: Machine::Private, scope: Scope::User(peer) }, ..) => {
                self.unlearn(Fact::Answered(peer));
            }
            Effect::Enter(..) => {
                if let Event::Receive(Message::Broadcast(
                    _,
                    broadcast::Message::End { call_id, .. },
                )) = event
                {
                    self.learn(Fact::LeftOnEnd(call_id));
                }
            }
            _ => {}
        }
    }

    fn stop(&mut self, timer: Timer) {
        self.timers.retain(|(running, _)| *running != timer);
        self.unlearn(Fact::Stale(timer));
    }

    fn stop_controlling(&mut self, session: Session) {
        self.facts.retain(|fact| !matches!(fact, Fact::Controlling(own, _) if *own == session));
    }

    fn learn(&mut self, fact: Fact) {
        if let Err(at) = self.facts.binary_search(&fact) {
            self.facts.insert(at, fact);
        }
    }

    fn unlearn(&mut self, fact: Fact) {
        self.facts.retain(|known| *known != fact);
    }

    fn mutate(&mut self, before: &Self, mutant: Mutant, effects: &mut Vec<Effect>) {
        let mut inside = false;
        let mut is_its = |effect: &Effect| {
            if let Effect::Rule(rule) = effect {
                inside = rule.name == mutant.rule;
            }
            inside
        };
        match mutant.omits {
            Some(omits) => effects.retain(|effect| !(is_its(effect) && omits(effect))),
            None if effects.iter().any(is_its) => {
                let machine = effects.iter().find_map(|effect| match effect {
                    Effect::Rule(rule) if rule.name == mutant.rule => Some(rule.machine),
                    _ => None,
                });
                machine
                    .into_iter()
                    .for_each(|machine| self.device.restore(machine, &before.device));
                let mut inside = false;
                effects.retain(|effect| {
                    if let Effect::Rule(rule) = effect {
                        inside = Some(rule.machine) == machine;
                    }
                    !inside
                });
            }
            None => {}
        }
    }
}

/// [`Fact::LeftOnEnd`] is left out: it matters only while something else names its call.
impl Names for Node {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        self.device.names(visit);
        for (timer, from) in &mut self.timers {
            timer.names(visit);
            if let Some(stamp) = from {
                visit(Name::Stamp(stamp, Some(timer.name)));
            }
        }
        for fact in &mut self.facts {
            if let Fact::Shown(id)
            | Fact::Displayed(id)
            | Fact::Notified(id, ..)
            | Fact::Handed(id)
            | Fact::Accepted(id) = fact
            {
                visit(Name::Message(id));
            }
        }
    }
}
