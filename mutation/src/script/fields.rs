//! The model's events in the words of a case file.

use mcx_model::call_type::{CallType, Record};
use mcx_model::transmission::{self, Body, Notice};
use mcx_model::{Action, Address, CallId, Indication, Location, Message, MessageId, Sdp, Stamp};
use mcx_model::{UserId, alert, broadcast, group_call, private_call, sds};
use rustc_hash::FxHashMap;

use crate::ue::{FIRST_DRAWN_ID, Ms, SS, THIRD, UE};

const CONTROL: &str = "transmission-control";
/// Its address is the unspecified one, so that a client that takes it up sends nothing anywhere.
const BARE_SDP: &str = "v=0\r\no=- 1 1 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\n";
const FORGED_KEY: &str = "a=key-mgmt:mikey AA==\r\nm=audio 9 RTP/AVP 96\r\n\
    m=video 9 RTP/AVP 97\r\nm=application 9 udp MCVideo\r\n";

/// Keys, each with its value in TOML.
pub(super) type Fields = Vec<(&'static str, String)>;

/// The step that first had each value which only the run decides, by its kind and key.
#[derive(Clone, Default)]
pub(super) struct Known(FxHashMap<(&'static str, &'static str, u128), usize>);

/// Writes the fields of one step.
pub(super) struct Writer<'a> {
    known: &'a mut Known,
    step: usize,
    /// The times of day that pass for `$now`.
    fresh: &'a dyn Fn(Ms) -> bool,
    /// Whether the test system gives the values, and does not check them.
    gives: bool,
    fields: Fields,
}

/// Rust quotes the text that occurs here as TOML does.
pub(super) fn quote(text: &str) -> String {
    format!("{text:?}")
}

impl<'a> Writer<'a> {
    pub(super) fn new(
        known: &'a mut Known,
        step: usize,
        fresh: &'a dyn Fn(Ms) -> bool,
        gives: bool,
    ) -> Self {
        Self { known, step, fresh, gives, fields: Fields::new() }
    }

    /// The name of the user's event, and its keys.
    pub(super) fn action(mut self, action: Action) -> (&'static str, Fields) {
        use {broadcast::Action as B, group_call::Action as G, private_call::Action as P};
        let (machine, name) = match action {
            Action::Sds(sds::Action::Send(draft)) => {
                self.party("to", draft.to);
                match draft.content {
                    sds::Content::Status(id) => self.put("status", id),
                    _ => self.text("text", "Test message"),
                }
                draft.request.iter().for_each(|it| self.text("disposition", it.name()));
                ("sds", "send")
            }
            Action::Sds(action) => {
                if let sds::Action::Display(id) = action {
                    self.uuid("message_id", id);
                }
                ("sds", "display")
            }
            Action::Private(peer, P::Initiate(setup)) => {
                self.user("callee", peer);
                self.text("mode", setup.mode.name());
                ("private", "initiate")
            }
            Action::Private(_, P::Accept) => ("private", "accept"),
            Action::Private(_, P::Reject) => ("private", "reject"),
            Action::Private(_, P::Talk) => ("private", "talk"),
            Action::Private(..) => ("private", "release"),
            Action::Broadcast(_, B::Initiate) => ("broadcast", "initiate"),
            Action::Broadcast(_, B::Accept) => ("broadcast", "accept"),
            Action::Broadcast(_, B::Reject) => ("broadcast", "reject"),
            Action::Broadcast(..) => ("broadcast", "release"),
            Action::Group(_, G::Initiate(CallType::Basic)) => ("group", "initiate"),
            Action::Group(_, G::Initiate(CallType::Emergency)) => ("group", "initiate-emergency"),
            Action::Group(_, G::Initiate(_)) => ("group", "initiate-imminent-peril"),
            Action::Group(_, G::Upgrade(CallType::Emergency)) => ("call-type", "upgrade-emergency"),
            Action::Group(_, G::Upgrade(_)) => ("call-type", "upgrade-imminent-peril"),
            Action::Group(_, G::Downgrade) => ("call-type", "downgrade"),
            Action::Group(_, G::Accept) => ("group", "accept"),
            Action::Group(_, G::Reject) => ("group", "reject"),
            Action::Group(..) => ("group", "release"),
            Action::Alert(alert::Action::Raise(_)) => ("alert", "alert"),
            Action::Alert(alert::Action::Move(place)) => {
                self.location(Some(place));
                ("alert", "move")
            }
            Action::Alert(_) => ("alert", "alert-cancel"),
            Action::Transmission(_, transmission::Action::Request) => (CONTROL, "transmit"),
            Action::Transmission(_, transmission::Action::Talk) => (CONTROL, "talk"),
            _ => (CONTROL, "transmit-release"),
        };
        match action {
            Action::Private(peer, _) if name != "initiate" => self.user("peer", peer),
            Action::Broadcast(..) | Action::Group(..) | Action::Alert(alert::Action::Raise(_)) => {
                self.text("group_id", "$group");
            }
            _ => {}
        }
        self.fields.insert(0, ("machine", quote(machine)));
        (name, self.fields)
    }

    pub(super) fn note(mut self, indication: Indication) -> Fields {
        match indication {
            Indication::Received(sds::Sds { id, .. })
            | Indication::Notified(sds::Notification { id, .. }) => self.uuid("message_id", id),
            Indication::CallAccepted(user) => self.user("user", user),
            Indication::Listed(_) => self.put("users", r#"["$ss"]"#),
            Indication::Unlisted(_) => self.text("users", "$none"),
            Indication::Transmission(_, Notice::Taken { user, broadcast }) => {
                self.user("user", user);
                self.flag("broadcast", broadcast);
            }
            _ => {}
        }
        self.fields
    }

    pub(super) fn message(mut self, message: Message) -> Fields {
        if matches!(message, Message::Broadcast(..) | Message::Group(..) | Message::Alert(..)) {
            self.text("group_id", "$group");
        }
        match message {
            Message::Sds(body) => self.short_data(body),
            Message::Private(body) => self.private(body),
            Message::Broadcast(_, body) => self.broadcast(body),
            Message::Group(_, body) => self.group(body),
            Message::Alert(_, body) => self.alert(body),
            Message::Transmission(_, body) => self.control(body),
            _ => {}
        }
        self.fields
    }

    fn short_data(&mut self, message: sds::Message) {
        let (id, sender, time) = match message {
            sds::Message::Sds(it) => {
                let to_user = matches!(it.to, Address::User(_));
                self.party(if to_user { "recipient" } else { "group_id" }, it.to);
                self.text("disposition", it.request.map_or("$none", sds::Request::name));
                let payload = match it.content {
                    sds::Content::Status(id) if self.gives => {
                        format!(r#"type = "ENHANCED STATUS", hex = "{id:04x}""#)
                    }
                    // The form of a status ID is not settled.
                    sds::Content::Status(_) => r#"type = "ENHANCED STATUS""#.to_owned(),
                    _ => r#"type = "TEXT", text = "Test message""#.to_owned(),
                };
                self.put("payloads", format!("[{{ {payload} }}]"));
                (it.id, it.sender, ("message", it.time))
            }
            sds::Message::Notification(it) => {
                self.text("disposition", it.disposition.name());
                (it.id, it.sender, (it.disposition.name(), it.time))
            }
            _ => return,
        };
        self.user("sender", sender);
        self.stamp(time.0, "time_ms", time.1);
        self.uuid("conversation_id", id);
        self.uuid("message_id", id);
    }

    fn private(&mut self, message: private_call::Message) {
        let Some(call) = message.call() else { return };
        self.call_id(call.id);
        self.user("caller", call.caller);
        self.user("callee", call.callee);
        match message {
            private_call::Message::SetupRequest(_, setup) => {
                self.text("call_type", CallType::Private.name());
                self.text("mode", setup.mode.name());
                match (setup.media_possible, setup.bad_key) {
                    (true, false) => self.text("sdp", "$sdp"),
                    (true, true) => self.text("sdp", &[BARE_SDP, FORGED_KEY].concat()),
                    (false, _) => self.text("sdp", BARE_SDP),
                }
            }
            private_call::Message::Accept(..) => self.text("sdp", "$sdp"),
            private_call::Message::Reject(_, reason) => self.text("reason", reason.name()),
            _ => {}
        }
    }

    fn broadcast(&mut self, message: broadcast::Message) {
        let (id, originator) = match message {
            broadcast::Message::Broadcast(call) => {
                self.text("call_type", CallType::Broadcast.name());
                self.text("sdp", "$sdp");
                (call.id, call.originator)
            }
            broadcast::Message::End { call_id, originator } => (call_id, originator),
            _ => return,
        };
        self.call_id(id);
        self.user("originator", originator);
    }

    fn group(&mut self, message: group_call::Message) {
        use group_call::Message::{Accept, Announcement, EmergencyEnd, ImminentPerilEnd};
        let (id, originator, time, user) = match message {
            Announcement(it) => {
                let (call, Record { call_type, time, user }) = (it.call, it.record);
                self.text("call_type", call_type.name());
                self.put("refresh_ms", call.refresh_ms);
                self.stamp("", "start_ms", call.start);
                match call.sdp {
                    Sdp::OWN => self.learnt(("", "sdp", call.id.0.into()), "$sdp"),
                    _ => self.text("sdp", "$sdp"),
                }
                self.flag("confirm_mode", it.confirm_mode);
                self.flag("probe_response", it.probe_response);
                (call.id, call.originator, time, user)
            }
            EmergencyEnd(it) | ImminentPerilEnd(it) => {
                (it.call_id, it.originator, it.last_change, it.last_change_user)
            }
            Accept { call_id, call_type, sender } => {
                self.call_id(call_id);
                self.text("call_type", call_type.name());
                return self.user("sender", sender);
            }
            _ => return,
        };
        self.call_id(id);
        self.user("originator", originator);
        self.stamp("", "last_change_ms", time);
        self.user("last_change_user", user);
    }

    fn alert(&mut self, message: alert::Message) {
        self.user("originator", message.originator());
        match message {
            alert::Message::Alert { location, .. } => {
                if self.gives {
                    self.text("organization", "Test");
                }
                self.location(location);
            }
            alert::Message::AlertAck { sender, .. } | alert::Message::CancelAck { sender, .. } => {
                self.user("sender", sender);
            }
            _ if self.gives => self.user("sender", message.originator()),
            _ => {}
        }
    }

    fn control(
        &mut self,
        transmission::Message { sender, indicator, body }: transmission::Message,
    ) {
        match body {
            Body::Rtp => return,
            Body::Granted { user } | Body::Rejected { user } => self.user("user_id", user),
            _ => self.user("user_id", sender),
        }
        match body {
            _ if !self.gives => {}
            Body::Request { priority, .. } => self.put("priority", priority),
            Body::Granted { .. } => self.put("priority", 0),
            Body::Rejected { .. } => self.put("reject_cause", "{ cause = 1 }"),
            Body::Taken => self.user("granted_party", sender),
            Body::ArbitrationRelease { next: Some(next) } => self.user("granted_party", next),
            _ => {}
        }
        if sender == THIRD {
            self.put("ssrc", 0);
        }
        // The clauses mark a normal call with 0, and the bit map does with 0x8000.
        let bits = match indicator {
            Some(CallType::Broadcast) => "0x4000",
            Some(CallType::Emergency) => "0x1000",
            Some(CallType::ImminentPeril) => "0x0800",
            _ if self.gives => return,
            Some(_) => "{ one_of = [0, 0x8000] }",
            None => r#"{ one_of = ["$none", 0, 0x8000] }"#,
        };
        self.put("indicator", bits);
    }

    fn put(&mut self, key: &'static str, toml: impl ToString) {
        self.fields.push((key, toml.to_string()));
    }

    fn text(&mut self, key: &'static str, text: &str) {
        self.put(key, quote(text));
    }

    fn flag(&mut self, key: &'static str, is_set: bool) {
        if is_set { self.put(key, true) } else { self.text(key, "$none") }
    }

    fn user(&mut self, key: &'static str, user: UserId) {
        let word = match user {
            UE => "$ue",
            SS => "$ss",
            _ => "sip:user-c@example.org",
        };
        self.text(key, word);
    }

    fn party(&mut self, key: &'static str, party: Address) {
        match party {
            Address::User(user) => self.user(key, user),
            Address::Group(_) => self.text(key, "$group"),
        }
    }

    fn location(&mut self, location: Option<Location>) {
        self.text("location", &location.map_or("$none".to_owned(), |it| format!("{:02x}", it.0)));
    }

    /// The tester's own identifiers stand as numbers, since their order decides a merge.
    fn call_id(&mut self, CallId(id): CallId) {
        match (FIRST_DRAWN_ID..u16::MAX).contains(&id) {
            true => self.learnt(("", "call_id", id.into()), "$new"),
            false => self.put("call_id", id),
        }
    }

    fn uuid(&mut self, key: &'static str, id: MessageId) {
        self.learnt(("", key, id.0), "$new");
    }

    /// Two ends may read their clocks in different seconds, so each `kind` stands by itself.
    fn stamp(&mut self, kind: &'static str, key: &'static str, Stamp(time): Stamp) {
        let is_fresh = self.gives || (self.fresh)(time as Ms);
        self.learnt((kind, key, time.into()), if is_fresh { "$now" } else { "$any" });
    }

    fn learnt(&mut self, name: (&'static str, &'static str, u128), at_first: &str) {
        match *self.known.0.entry(name).or_insert(self.step) {
            step if step == self.step => self.text(name.1, at_first),
            step => self.text(name.1, &format!("${step}")),
        }
    }
}
