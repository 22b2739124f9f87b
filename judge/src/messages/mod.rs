//! The judge of messages alone: a capture, or a log without timers.
//!
//! Messages are sorted into channels that no rule connects, and each device in a channel is a
//! strand. A strand is right if some run of the machines sends just its messages at their times.
//! The judge extends one such run while it can. When it cannot, it searches all of them.

mod channel;
mod diagnosis;
mod hosts;
mod past;
mod search;
mod state;

use std::hash::BuildHasher;
use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;

use mcx_model::{
    GroupId, Message, MessageId, UserId, alert, broadcast, group_call, private_call, sds,
};
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::channel::{Channel, Court};
use self::search::{Deed, Seen};
use crate::report::{Fault, Record};
use crate::settings::Settings;
use crate::{MS, Micros, Options, SECOND};

/// How far off a real device's timer may be, or a twentieth of its length if that is more.
pub(crate) const TOLERANCE: Micros = 15 * MS;
/// How long a message may take from the capture to a receiver's answer.
const PATIENCE: Micros = SECOND;
/// So many channels are kept though they are quiet.
const QUIET_CHANNELS: usize = 1_024;
/// Past so many, the channels of live calls are dropped too.
const MOST_CHANNELS: usize = 100_000;
const FORGOTTEN_SLOTS: usize = 1 << 16;
/// Before every time in a file.
const LONG_AGO: Micros = Micros::MIN / 4;

/// What a channel is about.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
enum Topic {
    Sds(MessageId),
    Private(UserId, UserId),
    Broadcast(GroupId),
    Group(GroupId),
    Alert(UserId),
}

/// A device.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) enum Who {
    At(SocketAddr),
    Logged(Rc<str>, UserId),
}

/// A message in a capture.
pub(crate) struct Sighting {
    pub(crate) at: u64,
    pub(crate) time: Micros,
    /// Whether the time is the frame's own, and not that of an earlier one.
    pub(crate) is_timed: bool,
    pub(crate) source: SocketAddr,
    pub(crate) destination: SocketAddr,
    pub(crate) message: Message,
}

pub(crate) struct Judge {
    court: Court,
    channels: FxHashMap<Topic, Box<Channel>>,
    sweep_at: usize,
    /// When the file begins, unless every device is known to be idle then.
    begins: Option<Micros>,
    begins_idle: bool,
    /// By a hash of the topic: when a channel was last dropped. What it held is unknown again.
    forgotten: Vec<Micros>,
    /// The hosts and the users of a private call that the file's first message asks for.
    first_call: Option<Option<([IpAddr; 2], Topic)>>,
    /// The user that was last found at an address, as a first guess.
    users: FxHashMap<SocketAddr, UserId>,
}

/// Whether a message is the first of its exchange, or a repeat of that.
pub(crate) fn opens(message: &Message) -> bool {
    matches!(
        message,
        Message::Sds(sds::Message::Sds(_))
            | Message::Private(private_call::Message::SetupRequest(..))
            | Message::Broadcast(_, broadcast::Message::Broadcast(_))
            | Message::Group(_, group_call::Message::Probe)
            | Message::Alert(_, alert::Message::Alert { .. })
    )
}

impl Topic {
    fn of(message: &Message) -> Option<Self> {
        Some(match *message {
            Message::Sds(sds::Message::Sds(it)) => Self::Sds(it.id),
            Message::Sds(sds::Message::Notification(it)) => Self::Sds(it.id),
            Message::Private(it) => it
                .call()
                .map(|it| Self::Private(it.caller.min(it.callee), it.caller.max(it.callee)))?,
            Message::Broadcast(group, _) => Self::Broadcast(group),
            Message::Group(group, _) => Self::Group(group),
            Message::Alert(_, it) => Self::Alert(it.originator()),
            _ => return None,
        })
    }

    fn slot(self) -> usize {
        FxBuildHasher.hash_one(self) as usize % FORGOTTEN_SLOTS
    }
}

impl Who {
    pub(crate) fn name(&self) -> String {
        match self {
            Self::At(address) if address.port() == crate::capture::PORT => address.ip().to_string(),
            Self::At(address) => address.to_string(),
            Self::Logged(name, _) => name.to_string(),
        }
    }
}

impl Judge {
    pub(crate) fn new(settings: Settings, options: &Options, begins_idle: bool) -> Self {
        Self {
            court: Court::new(settings, options),
            channels: FxHashMap::default(),
            sweep_at: QUIET_CHANNELS,
            begins: None,
            begins_idle,
            forgotten: Vec::new(),
            first_call: None,
            users: FxHashMap::default(),
        }
    }

    /// Notes the time of the file's first frame, whatever that holds.
    pub(crate) fn begin(&mut self, time: Micros) {
        self.begins.get_or_insert(time);
    }

    /// From now on, no timer is judged.
    pub(crate) fn ignore_time(&mut self) {
        self.court.rules.is_timeless = true;
    }

    /// Whether it has found so much that it does no more.
    pub(crate) fn has_given_up(&self) -> bool {
        self.court.has_given_up()
    }

    /// Takes a frame of a capture.
    pub(crate) fn sighted(&mut self, frame: &Sighting, record: &mut Record) {
        let Some(topic) = Topic::of(&frame.message) else { return };
        let mut hosts = [frame.source.ip(), frame.destination.ip()];
        hosts.sort();
        let is_request =
            matches!(frame.message, Message::Private(private_call::Message::SetupRequest(..)));
        let first_call = *self.first_call.get_or_insert(is_request.then_some((hosts, topic)));
        // Two hosts that are setting up a call are in no other with each other.
        let is_idle = matches!(topic, Topic::Private(..))
            && first_call.is_some_and(|it| it.0 == hosts && it.1 != topic);
        self.open(topic, frame.time, is_idle, record);
        let Some(channel) = self.channels.get_mut(&topic) else { return };
        let (strand, is_new) = channel.strand_of(frame);
        if is_new {
            channel.guess_user(strand, self.users.get(&frame.source).copied());
        }
        channel.connect(strand, frame);
        if channel.is_copy(strand, frame) {
            return;
        }
        if let Some(other) = channel.broadcaster(strand, frame) {
            let clause =
                if opens(&frame.message) { "24.281 9.4.2.4.9" } else { "24.281 9.4.2.4.7" };
            let words =
                format!("sends {} in the name of {other}, whose call it is", frame.message.name());
            return record.deviation(
                &Who::At(frame.source).name(),
                Fault::under(frame.at, "extra", clause, words),
            );
        }
        let seen = Seen { at: frame.at, time: frame.time, deed: Deed::Sent(frame.message) };
        let user = channel.judge(strand, seen, &mut self.court, record);
        channel.air(strand, frame, &mut self.court, record);
        if let Some(user) = user.filter(|_| matches!(topic, Topic::Group(_))) {
            if self.users.len() >= FORGOTTEN_SLOTS {
                self.users.clear();
            }
            self.users.insert(frame.source, user);
        }
    }

    /// Takes a `tx` or an `rx` line of the one device that this judge is for.
    pub(crate) fn logged(
        &mut self,
        who: &Who,
        at: u64,
        time: Micros,
        message: Message,
        is_sent: bool,
        record: &mut Record,
    ) {
        self.begin(time);
        let Some(topic) = Topic::of(&message) else {
            return if is_sent { record.skip("media") } else { self.media(who, at, time, record) };
        };
        if self.has_given_up() {
            return record.skip("too many deviations before it");
        }
        let is_request =
            matches!(message, Message::Private(private_call::Message::SetupRequest(..)));
        let is_busy = is_request
            && self.channels.iter().any(|(other, it)| *other != topic && it.has_private_call());
        self.open(topic, time, false, record);
        let Some(channel) = self.channels.get_mut(&topic) else { return };
        let strand = channel.strand_for(who);
        let deed = if is_sent { Deed::Sent(message) } else { Deed::Heard(message, is_busy) };
        channel.judge(strand, Seen { at, time, deed }, &mut self.court, record);
    }

    /// Media can confirm a private call, and need not say which.
    fn media(&mut self, who: &Who, at: u64, time: Micros, record: &mut Record) {
        let Who::Logged(_, user) = *who else { return };
        for (topic, channel) in
            self.channels.iter_mut().filter(|(_, it)| time - it.last.1 < PATIENCE)
        {
            if let Topic::Private(first, second) = *topic {
                let sender = if first == user { second } else { first };
                let deed = Deed::Heard(
                    Message::Private(private_call::Message::RtpMedia { sender }),
                    false,
                );
                let strand = channel.strand_for(who);
                channel.judge(strand, Seen { at, time, deed }, &mut self.court, record);
            }
        }
    }

    /// The file ends at this time, or its clock jumps back from it.
    pub(crate) fn close_all(&mut self, time: Micros, record: &mut Record) {
        let mut all: Vec<Box<Channel>> =
            self.channels.drain().map(|(_, channel)| channel).collect();
        all.sort_by_key(|channel| channel.last);
        all.iter_mut().for_each(|channel| channel.close(time, &mut self.court, record));
        (self.begins, self.first_call) = (None, None);
        self.forgotten.clear();
    }

    fn open(&mut self, topic: Topic, time: Micros, is_idle: bool, record: &mut Record) {
        if self.channels.contains_key(&topic) {
            return;
        }
        if self.channels.len() >= self.sweep_at {
            self.sweep(time, record);
        }
        let begins = self.begins.filter(|_| !self.begins_idle && !is_idle);
        let forgotten = self.forgotten.get(topic.slot()).copied().filter(|it| *it != LONG_AGO);
        self.channels
            .insert(topic, Box::new(Channel::new(forgotten.or(begins), forgotten.is_none())));
    }

    /// Drops the channels in which nothing is going on.
    fn sweep(&mut self, time: Micros, record: &mut Record) {
        self.forgotten.resize(FORGOTTEN_SLOTS, LONG_AGO);
        let is_crowded = self.channels.len() >= MOST_CHANNELS;
        self.channels.retain(|topic, channel| {
            let stays = !is_crowded && channel.is_live(time);
            if !stays {
                channel.close(time, &mut self.court, record);
                self.forgotten[topic.slot()] = self.forgotten[topic.slot()].max(channel.last.1);
            }
            stays
        });
        self.sweep_at = (QUIET_CHANNELS + self.channels.len() * 5 / 4).min(MOST_CHANNELS);
    }
}
