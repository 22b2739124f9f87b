//! What a tester can do: the moves of each machine's peer and user, given what it has heard.

pub(crate) mod calls;
pub(crate) mod group;
pub(crate) mod others;

use mcx_model::call_type::{CallType, Record};
use mcx_model::reduce::{Name, Names};
use mcx_model::{Action, CallId, Config, Device, Effect, Event, Message, Sdp, Stamp};
use mcx_model::{broadcast, group_call, private_call, sds};

use crate::bench::Rig;
use crate::ue::{GROUP, Happening, Ms, SS, THIRD};
use crate::world::{MARGIN, PAUSE, World};

/// Two times of day that are taken so far apart are in different seconds.
pub(crate) const LATER: Ms = 1200;
/// Restarting a timer so much later moves it far enough for a tester to act in between.
pub(crate) const DELAY: Ms = MARGIN;
/// The test system's own SDP.
const SDP: Sdp = Sdp(1);

/// A pause, and then an action or none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub(crate) pause: Ms,
    pub(crate) event: Option<Event>,
    pub(crate) says: &'static str,
}

/// The last call or message of each kind that has been on the wire.
#[derive(Clone, Default, Hash)]
pub(crate) struct Memory {
    pub(crate) message: Option<sds::Sds>,
    private: Option<private_call::Call>,
    broadcast: Option<broadcast::Call>,
    group: Option<(group_call::Call, Record)>,
    /// Whether the client knows the third member's SSRC, which is all that names them in a grant.
    knows_third: bool,
}

/// Gathers the moves of one state.
pub(crate) struct Menu<'a> {
    world: &'a World,
    config: &'a Config,
    moves: Vec<Move>,
}

/// Adds the moves of one kind.
pub(crate) type Part = fn(&mut Menu);

pub(crate) fn moves(world: &World, rig: &Rig) -> Vec<Move> {
    let mut menu = Menu { world, config: &rig.config, moves: Vec::with_capacity(32) };
    rig.bench.parts.iter().for_each(|part| part(&mut menu));
    if !world.ue.timers.is_empty() {
        menu.moves.push(Move::wait(world.slack() + MARGIN));
    }
    menu.moves
}

impl Move {
    pub(crate) fn wait(pause: Ms) -> Self {
        Self { pause, event: None, says: "" }
    }
}

impl Menu<'_> {
    fn user(&mut self, action: Action, says: &'static str) {
        self.after(0, Event::User(action), says);
    }

    fn send(&mut self, message: Message, says: &'static str) {
        self.after(0, Event::Receive(message), says);
    }

    fn after(&mut self, pause: Ms, event: Event, says: &'static str) {
        self.moves.push(Move { pause, event: Some(event), says });
    }

    fn device(&self) -> &Device {
        &self.world.ue.device
    }

    fn now(&self) -> Stamp {
        Stamp(self.world.now as u64)
    }

    /// An identifier that no earlier move has had, with room below it.
    fn new_id(&self) -> CallId {
        CallId((100 + self.world.now / PAUSE % 2000 * 10) as u16)
    }
}

impl Memory {
    pub(crate) fn learn(&mut self, happening: &Happening, device: &Device) {
        if happening.effects.is_empty() {
            return;
        }
        self.private = device.private_call(SS).call.or(self.private);
        self.broadcast = device.broadcast(GROUP).call().or(self.broadcast);
        if let Event::Receive(message) = happening.event {
            self.learn_message(message, false, device);
        }
        for effect in &happening.effects {
            if let Effect::Send(_, message) = *effect {
                self.learn_message(message, true, device);
            }
        }
    }

    /// Of the tester's own announcements, only one that the client has taken up counts.
    fn learn_message(&mut self, message: Message, is_clients: bool, device: &Device) {
        use group_call::Message::{Announcement, EmergencyEnd, ImminentPerilEnd};
        let record = match message {
            Message::Sds(sds::Message::Sds(message)) => return self.message = Some(message),
            Message::Transmission(_, message) => {
                return self.knows_third |= message.sender == THIRD;
            }
            Message::Group(_, Announcement(announcement)) => announcement.record,
            Message::Group(_, EmergencyEnd(end) | ImminentPerilEnd(end)) => {
                let (time, user) = (end.last_change, end.last_change_user);
                Record { call_type: CallType::Basic, time, user }
            }
            _ => return,
        };
        let Some(call) = device.group_call(GROUP).phase.call() else { return };
        let is_new = self.group.is_none_or(|(known, _)| known != call);
        if is_clients || is_new || device.call_type(GROUP).record == Some(record) {
            self.group = Some((call, record));
        }
    }
}

impl Names for Memory {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        self.message.iter_mut().for_each(|message| message.names(visit));
        self.private.iter_mut().for_each(|call| visit(Name::Call(&mut call.id)));
        self.broadcast.iter_mut().for_each(|call| visit(Name::Call(&mut call.id)));
        if let Some((call, record)) = &mut self.group {
            call.names(visit);
            record.names(visit);
        }
    }
}
