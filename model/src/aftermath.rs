//! What repairs keep of a call after its machine has left it: a last message to repeat, and the
//! knowledge that it has ended. The text as written has none of this.

use crate::TimerName::{self, Tcancel, Tend, Tguard, Treject};
use crate::effect::Effects;
use crate::input::Trigger::{self, Expire, Receive, User};
use crate::rule::{Instance, Reaction, Table, Ue, table, when};
use crate::{Address, CallId, Device, Effect, Message, Scope, Timer};
use crate::{alert, broadcast, private_call};

/// As many as CFP3 allows RELEASE by default.
const COPIES: u8 = 3;

values! {
    /// A message that is being repeated, and how often it has been sent.
    #[derive(Default)]
    pub(crate) struct Repeats(pub(crate) Option<(Address, Message, u8)>);

    /// Whether a broadcast is known to have ended.
    #[derive(Default)]
    pub(crate) struct Ended(bool);
}

impl Instance for Repeats {}

impl Instance for Ended {}

/// The "user" of a repeat is the machine that has sent the first copy.
type Sent = Trigger<(Address, Message), ()>;
type Heard = Trigger<(), broadcast::Message>;

pub(crate) static REPEATS: [(TimerName, Table<Repeats, Sent, TimerName>); 3] = [
    (
        Treject,
        table! { Private, "24.281":
            Inferred "10.3.2.4.4.7" first_copy_sent if RepeatReject,
            Inferred "10.3.2.4.4.7" copy_repeats if RepeatReject,
        },
    ),
    (
        Tend,
        table! { Broadcast, "24.281":
            Inferred "9.4.2.4.7" first_copy_sent if RepeatBroadcastEnd,
            Inferred "9.4.2.4.7" copy_repeats if RepeatBroadcastEnd,
        },
    ),
    (
        Tcancel,
        table! { Alert, "24.281":
            Inferred "11.3.3.1" alert_raised_again if RepeatAlertCancel,
            Inferred "11.3.3.5" first_copy_sent if RepeatAlertCancel,
            Inferred "11.3.3.5" copy_repeats if RepeatAlertCancel,
        },
    ),
];

pub(crate) static GUARDS: Table<Ended, Heard> = table! { Broadcast, "24.281":
    Inferred "9.4.2.4.8" end_remembered if RememberEndedBroadcast,
    Inferred "9.4.2.4.2" ended_call_repeated if RememberEndedBroadcast,
    Inferred "9.4.2.4.8" end_forgotten if RememberEndedBroadcast,
};

impl Device {
    /// Starts to repeat what the effects from `first` on have sent.
    pub(crate) fn repeat_last_words(&mut self, first: usize, reaction: &mut Reaction) {
        for index in first..reaction.effects.len() {
            let Effect::Send(to, message) = reaction.effects[index] else { continue };
            let (name, scope) = match message {
                Message::Private(private_call::Message::Reject(call, _)) => {
                    (Treject, Scope::Call(call.id))
                }
                Message::Broadcast(_, broadcast::Message::End { call_id, .. }) => {
                    (Tend, Scope::Call(call_id))
                }
                Message::Alert(_, alert::Message::Alert { .. } | alert::Message::Cancel { .. }) => {
                    (Tcancel, Scope::Device)
                }
                _ => continue,
            };
            self.step_repeats(Timer { name, scope }, User((to, message)), reaction);
        }
    }

    /// Says whether the timer is one of these.
    pub(crate) fn expire_aftermath(&mut self, timer: Timer, reaction: &mut Reaction) -> bool {
        match (timer.name, timer.scope) {
            (Tguard, Scope::Call(id)) => _ = self.step_guard(id, Expire(Tguard), reaction),
            (Treject | Tend | Tcancel, _) => self.step_repeats(timer, Expire(timer.name), reaction),
            _ => return false,
        }
        true
    }

    /// Says whether the call is known to have ended.
    pub(crate) fn step_guard(&mut self, id: CallId, on: Heard, reaction: &mut Reaction) -> bool {
        self.ended.step(id, Scope::Call, GUARDS, on, (), reaction);
        self.ended.get(id).0
    }

    fn step_repeats(&mut self, timer: Timer, on: Sent, reaction: &mut Reaction) {
        for (name, table) in REPEATS.iter().filter(|(name, _)| *name == timer.name) {
            self.repeats.step(timer, |timer| timer.scope, table, on, *name, reaction);
        }
    }
}

fn first_copy_sent(_: Repeats, on: Sent, ue: &Ue<TimerName>, out: &mut Effects) -> Option<Repeats> {
    let User((to, message)) = on else {
        return None;
    };
    when(!is_alert(message))?;
    out.start(ue.beside);
    Some(Repeats(Some((to, message, 1))))
}

fn copy_repeats(state: Repeats, on: Sent, _: &Ue<TimerName>, out: &mut Effects) -> Option<Repeats> {
    let (Some((to, message, sent)), Expire(timer)) = (state.0, on) else {
        return None;
    };
    out.send(to, message);
    if sent + 1 == COPIES {
        return Some(Repeats(None));
    }
    out.start(timer);
    Some(Repeats(Some((to, message, sent + 1))))
}

fn alert_raised_again(
    state: Repeats,
    on: Sent,
    _: &Ue<TimerName>,
    out: &mut Effects,
) -> Option<Repeats> {
    let (Some(_), User((_, message))) = (state.0, on) else {
        return None;
    };
    when(is_alert(message))?;
    out.stop(Tcancel);
    Some(Repeats(None))
}

fn is_alert(message: Message) -> bool {
    matches!(message, Message::Alert(_, alert::Message::Alert { .. }))
}

/// In B1 too, since the END may have overtaken the first BROADCAST.
fn end_remembered(_: Ended, on: Heard, _: &Ue, out: &mut Effects) -> Option<Ended> {
    when(matches!(on, Receive(broadcast::Message::End { .. })))?;
    out.start(Tguard);
    Some(Ended(true))
}

fn ended_call_repeated(state: Ended, on: Heard, _: &Ue, _: &mut Effects) -> Option<Ended> {
    when(state.0 && matches!(on, Receive(broadcast::Message::Broadcast(_))))?;
    Some(state)
}

fn end_forgotten(state: Ended, on: Heard, _: &Ue, _: &mut Effects) -> Option<Ended> {
    when(state.0 && matches!(on, Expire(Tguard)))?;
    Some(Ended(false))
}
