//! The events that an input line may stand for, and the ways to take them.

use mcx_model::{
    Action, Address, CallId, Device, Event, Input, Machine, Message, Scope, Timer, TimerName,
};
use mcx_model::{private_call, sds};

use super::{Belief, Ground, Step};
use crate::fields::{ANYONE, Value, addressed};
use crate::log::action::peers;
use crate::log::line::{Says, Whose};
use crate::step::Way;

/// A line may leave out the peer, and so stand for several events, or for none.
pub(super) fn events(belief: &Belief, step: &Step, ground: &Ground) -> Vec<Event> {
    match step.input.as_ref().map(|line| &line.says) {
        Some(Says::User(asked)) => {
            let sent: Vec<Message> = step.sent().collect();
            asked.actions(&belief.device, &sent).into_iter().map(Event::User).collect()
        }
        Some(Says::Rx(it)) => match it.message {
            Message::Private(private_call::Message::RtpMedia { sender: ANYONE }) => {
                let media = |sender| {
                    Event::Receive(Message::Private(private_call::Message::RtpMedia { sender }))
                };
                peers(&belief.device).into_iter().map(media).collect()
            }
            message => vec![Event::Receive(addressed(message, belief.config.user))],
        },
        Some(Says::Expire(name, whose)) => {
            let mut running: Vec<_> = belief.timers.named(*name, *whose).collect();
            running.sort_by_key(|it| it.started.1 + it.length.0);
            let running: Vec<Event> =
                running.iter().take(4).map(|it| Event::Expire(it.timer)).collect();
            if running.is_empty() {
                vec![Event::Expire(timer(*name, *whose, &belief.device, ground))]
            } else {
                running
            }
        }
        _ => Vec::new(),
    }
}

/// No line says which groups a device is in. It is surely in the log's first, and where it has a call.
pub(super) fn may_be_for_others(belief: &Belief, step: &Step, ground: &Ground) -> bool {
    let Some(Says::Rx(heard)) = step.input.as_ref().map(|line| &line.says) else { return false };
    let group = match heard.message {
        Message::Broadcast(group, _) | Message::Group(group, _) | Message::Alert(group, _) => group,
        Message::Sds(sds::Message::Sds(sds::Sds { to: Address::Group(group), .. })) => group,
        _ => return false,
    };
    group != ground.group
        && belief.device.standings().iter().all(|it| it.session.scope != Scope::Group(group))
}

/// The likeliest instance of a timer that the model has not started.
pub(super) fn timer(name: TimerName, whose: Whose, device: &Device, ground: &Ground) -> Timer {
    let scope = whose.0.unwrap_or_else(|| match name.machine() {
        Machine::Private => Scope::User(peers(device).first().copied().unwrap_or(ANYONE)),
        Machine::Alert if name == TimerName::Tfe1 => {
            Scope::User(device.users_in_emergency().next().map_or(ANYONE, |it| it.0))
        }
        Machine::Sds => device.short_data().next().map_or(Scope::Device, |it| Scope::Message(it.0)),
        Machine::Alert => Scope::Device,
        _ => Scope::Group(ground.group),
    });
    Timer { name, scope: if name == TimerName::Tfe2 { Scope::Device } else { scope } }
}

/// The call identifiers that a reaction shows, those in its messages first.
pub(super) fn call_ids(step: &Step) -> Vec<CallId> {
    let mut ids: Vec<CallId> = step.sent().filter_map(|it| it.call_id()).collect();
    for line in &step.lines {
        let Says::State(change) = &line.says else { continue };
        for stored in &change.stored {
            if let ("call_id", Value::Number(id)) = *stored
                && let Ok(id) = id.try_into().map(CallId)
                && !ids.contains(&id)
            {
                ids.push(id);
            }
        }
    }
    ids.truncate(3);
    ids
}

pub(super) fn ways(belief: &Belief, events: &[Event], step: &Step) -> Vec<Way> {
    let (now, ids) = (belief.clock.read(step.place().1), call_ids(step));
    let mut all = Vec::new();
    for event in events {
        let draws = matches!(
            event,
            Event::User(
                Action::Private(_, private_call::Action::Initiate(_)) | Action::Broadcast(..)
            ) | Event::Expire(Timer { name: TimerName::Tfg1, .. })
        );
        let ids = if draws && !ids.is_empty() { &ids[..] } else { &[CallId(0)] };
        for id in ids {
            let input = Input::new(*event, now, *id);
            all.extend(Way::all(
                input,
                belief.habits,
                &belief.device,
                &belief.config,
                belief.clock,
            ));
        }
    }
    // A bad key leaves no trace but the answer, so it must not excuse a reaction that is missing.
    if step.sent().next().is_none() {
        all.retain(|way| {
            !matches!(way.input.event, Event::Receive(Message::Private(private_call::Message::SetupRequest(_, it))) if it.bad_key)
        });
    }
    all
}

/// An event, for a message.
pub(super) fn shown(event: Event) -> String {
    match event {
        Event::Receive(message) => message.name().to_owned(),
        Event::Expire(timer) => format!("the expiry of {}", timer.name.name()),
        _ => "its user's action".to_owned(),
    }
}
