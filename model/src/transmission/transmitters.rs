//! The transmitter list, with a T203 for each user on it.

use super::{Body, Message, State, Trigger, Ue};
use crate::TimerName::T203;
use crate::effect::Effects;
use crate::{Effect, Scope, Span, Timer, UserId};

/// A further transmitter is not listed, and an arbitrator grants no more than fit.
pub(super) const MOST: usize = 7;

values! {
    /// Users in the order in which they were first heard.
    #[derive(Default)]
    pub(crate) struct Transmitters([Option<UserId>; MOST]);
}

impl Transmitters {
    pub(super) fn iter(self) -> impl Iterator<Item = UserId> {
        self.0.into_iter().flatten()
    }

    pub(super) fn first(self) -> Option<UserId> {
        self.0[0]
    }

    pub(super) fn contains(self, user: UserId) -> bool {
        self.0.contains(&Some(user))
    }
}

impl State {
    /// Lists a user, and starts their T203 afresh.
    pub(super) fn list(mut self, user: UserId, ue: &Ue, out: &mut Effects) -> Self {
        let fits = |slot: &&mut Option<UserId>| slot.is_none_or(|listed| listed == user);
        if let Some(slot) = self.transmitters.0.iter_mut().find(fits) {
            *slot = Some(user);
            out.list.push(Effect::Start(t203(user, ue), Span::For(ue.duration(T203))));
        }
        self
    }

    /// Takes a user off the list, and stops their T203.
    pub(super) fn unlist(mut self, user: UserId, ue: &Ue, out: &mut Effects) -> Self {
        if self.transmitters.contains(user) {
            let mut others = self.transmitters.iter().filter(|listed| *listed != user);
            self.transmitters = Transmitters(core::array::from_fn(|_| others.next()));
            out.list.push(Effect::Stop(t203(user, ue)));
        }
        self
    }

    /// The state after a trigger which says that someone has stopped, as a transmitter and as
    /// the arbitrator.
    pub(super) fn without_leaver(self, on: Trigger, ue: &Ue, out: &mut Effects) -> Option<Self> {
        let user = match on {
            Trigger::Expire(T203, Some(user)) => user,
            Trigger::Receive(Message {
                sender,
                body: Body::Release | Body::ArbitrationRelease { .. },
                ..
            }) => sender,
            _ => return None,
        };
        let arbitrator = self.arbitrator.filter(|stored| *stored != user);
        Some(Self { arbitrator, ..self.unlist(user, ue, out) })
    }
}

fn t203(user: UserId, ue: &Ue) -> Timer {
    Timer { name: T203, scope: Scope::Transmitter(ue.beside.to, user) }
}
