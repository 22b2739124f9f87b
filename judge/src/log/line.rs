//! What one line of a log says.

use mcx_model::{CallId, Counter, GroupId, Machine, Message, MessageId, Scope, TimerName, UserId};
use mcx_model::{Effect, Indication, Role, call_type::CallType, private_call};

use super::action::{self, Asked};
use super::keys::{Keys, STANDARD_VALUE};
use super::message;
use crate::fields::Value;
use crate::{Micros, stamps};

pub(crate) const TRANSMISSION: &str = "transmission control";
/// The model has these two, but only `replay` runs a log of them.
pub(crate) const PC5: &str = "PC5";
pub(crate) const NETWORK: &str = "on the network";
pub(crate) const UNMODELLED: &str = "not in the model";

const ACCEPTED: &str = "tells its user of an ACCEPT";
const NOTIFIED: &str = "tells its user of a disposition";
const SETS_UP: &str = "sets up media";
const ENDS: &str = "ends media";
const ORIGINATES: &str = "starts transmission control as originating";
const TERMINATES: &str = "starts transmission control as terminating";
const STOPS: &str = "stops transmission control";

/// The words for a step that a note may show.
pub(crate) fn step_words(effect: &Effect) -> Option<&'static str> {
    Some(match effect {
        Effect::Tell(Indication::CallAccepted(_)) => ACCEPTED,
        Effect::Tell(Indication::Notified(_)) => NOTIFIED,
        Effect::EstablishMedia(..) => SETS_UP,
        Effect::ReleaseMedia(_) => ENDS,
        Effect::StartTransmissionControl(_, Role::Originating) => ORIGINATES,
        Effect::StartTransmissionControl(..) => TERMINATES,
        Effect::StopTransmissionControl(_) => STOPS,
        _ => return None,
    })
}

#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) at: u64,
    pub(crate) time: Micros,
    pub(crate) says: Says,
}

#[derive(Clone, Debug)]
pub(crate) enum Says {
    User(Asked),
    Tx(Carried),
    Rx(Carried),
    Expire(TimerName, Whose),
    Start(TimerName, Whose, Option<Micros>),
    Stop(TimerName, Whose),
    State(Change),
    Count(Counter, u32),
    /// A short data message is handed to the user.
    Received(Option<MessageId>),
    /// A step that no message, timer or state shows, in the words of [`step_words`].
    Did(&'static str),
    Listed(Vec<UserId>),
    Merged(u32),
    Final(Standing),
    Abort(Machine),
    /// A message that no device may send, with the clause and the words for it.
    Malformed(&'static str, String),
    /// An input that the model lacks, with the reason. Its reaction cannot be judged either.
    UnknownInput(&'static str),
    Skipped(&'static str),
    /// A line about the run, which no device acts on.
    Aside,
}

/// A message, with the fields of its line that the model's does not hold.
#[derive(Clone, Debug)]
pub(crate) struct Carried {
    pub(crate) message: Message,
    /// The call type of a private call or of a broadcast, if it is not the usual one.
    pub(crate) odd_type: Option<String>,
    /// The sender of an ALERT CANCEL, if it is not the originator.
    pub(crate) odd_sender: Option<UserId>,
}

/// What a line says of the instance that it is about.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) struct Whose(pub(crate) Option<Scope>);

impl Whose {
    pub(crate) fn may_be(self, scope: Scope) -> bool {
        self.0.is_none_or(|own| {
            own == scope || std::mem::discriminant(&own) != std::mem::discriminant(&scope)
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub(crate) machine: Machine,
    pub(crate) whose: Whose,
    pub(crate) from: Option<String>,
    pub(crate) to: String,
    pub(crate) stored: Vec<(&'static str, Value)>,
}

/// The states in a `final` note.
#[derive(Clone, Debug)]
pub(crate) struct Standing {
    pub(crate) states: Vec<(Machine, String)>,
    pub(crate) users: Option<Vec<UserId>>,
}

impl Says {
    pub(crate) fn is_input(&self) -> bool {
        matches!(self, Self::User(_) | Self::Rx(_) | Self::Expire(..) | Self::UnknownInput(_))
    }

    pub(crate) fn read(keys: &mut Keys) -> Result<Self, String> {
        let event = keys.word("event")?.ok_or("it has no `event`")?;
        let name = keys.word("name")?.ok_or("it has no `name`")?;
        let machine =
            keys.word("machine")?.and_then(|it| Machine::from_name(&it.replace('_', "-")));
        let is_control = machine == Some(Machine::Transmission);
        match machine {
            Some(Machine::Link | Machine::Discovery) => return Ok(Self::Skipped(PC5)),
            Some(it) if !it.is_off_network_service() => return Ok(Self::Skipped(NETWORK)),
            _ => {}
        }
        Ok(match &*event {
            "USER" if is_control => Self::UnknownInput(TRANSMISSION),
            "USER" => action::read(&name, machine, keys)?
                .map_or(Self::UnknownInput(UNMODELLED), Self::User),
            "TX" if is_control => Self::Skipped(TRANSMISSION),
            "TX" => match message::read(&name, keys) {
                // The line is clear enough; it is the message that is wrong.
                Err(cause) if cause.ends_with(STANDARD_VALUE) => {
                    let words = format!("sends {}, whose {cause}", crate::names::shortened(&name));
                    Self::Malformed(
                        if name.starts_with("SDS") { "24.282 15" } else { "24.281 17" },
                        words,
                    )
                }
                message => message?.map_or(Self::Skipped(UNMODELLED), Self::Tx),
            },
            // Media also confirms a private call.
            "RX" if is_control && (name != "RTP MEDIA" || keys.has("group_id")) => {
                Self::UnknownInput(TRANSMISSION)
            }
            "RX" => message::read(&name, keys)?.map_or(Self::UnknownInput(UNMODELLED), Self::Rx),
            "TIMER" => timer(&name, keys)?,
            "STATE" if is_control => Self::Skipped(TRANSMISSION),
            "STATE" => state(&name, keys)?,
            "NOTE" if is_control => Self::Skipped(TRANSMISSION),
            "NOTE" => note(&name, keys)?,
            "DROP" => Self::Aside,
            "ABORT" => Self::Abort(machine.unwrap_or(Machine::Group)),
            _ => {
                let known = "user, tx, rx, timer, state, note, drop or abort";
                return Err(format!(
                    "`event` is {}, not {known}",
                    mcx_specs::quoted(&event.to_lowercase())
                ));
            }
        })
    }

    pub(crate) fn call(&self) -> Option<private_call::Call> {
        match self {
            Self::Tx(Carried { message: Message::Private(it), .. })
            | Self::Rx(Carried { message: Message::Private(it), .. }) => it.call(),
            _ => None,
        }
    }
}

fn whose(keys: &mut Keys) -> Result<Whose, String> {
    let user = keys.identity("peer")?.or(keys.identity("user")?).map(|it| Scope::User(UserId(it)));
    let ended = keys.number("ended_call_id")?.map(|it| Scope::Call(CallId(it)));
    let group = keys.identity("group_id")?.map(|it| Scope::Group(GroupId(it)));
    Ok(Whose(ended.or(keys.uuid("message_id")?.map(Scope::Message)).or(user).or(group)))
}

fn timer(name: &str, keys: &mut Keys) -> Result<Says, String> {
    let action = keys.word("action")?.ok_or("it has no `action`")?;
    let timer = TimerName::from_name(name).filter(|it| it.machine().is_off_network_service());
    let reason = if timer.is_some() { TRANSMISSION } else { UNMODELLED };
    Ok(match (&*action, timer.filter(|it| it.machine() != Machine::Transmission)) {
        ("EXPIRE", None) => Says::UnknownInput(reason),
        ("START" | "STOP", None) => Says::Skipped(reason),
        ("EXPIRE", Some(timer)) => Says::Expire(timer, whose(keys)?),
        ("START", Some(timer)) => Says::Start(timer, whose(keys)?, keys.time("duration_ms")?),
        ("STOP", Some(timer)) => Says::Stop(timer, whose(keys)?),
        _ => return Err("`action` is not start, stop or expire".to_owned()),
    })
}

/// The machine that a state is of. A wrong number is for the judge to find.
fn machine_of(state: &str) -> Option<Machine> {
    match state.as_bytes() {
        [b'P', b'0'..=b'9'] => Some(Machine::Private),
        [b'B', b'0'..=b'9'] => Some(Machine::Broadcast),
        [b'S', b'0'..=b'9'] => Some(Machine::Group),
        [b'T', b'0'..=b'9'] => Some(Machine::CallType),
        [b'E', b'0'..=b'9'] => Some(Machine::Alert),
        _ => None,
    }
}

fn state(name: &str, keys: &mut Keys) -> Result<Says, String> {
    let to = keys.word("to")?.unwrap_or_else(|| name.to_owned());
    let Some(machine) = machine_of(&to) else { return Ok(Says::Skipped(UNMODELLED)) };
    let call_type = keys.word("call_type")?;
    let call_type = call_type.map(|it| CallType::from_name(&it).map_or("unknown", CallType::name));
    let stored = [
        // The two should be one, so either can be the wrong one.
        ("name", (to != name).then_some(Value::Flag(false))),
        ("call_id", keys.number("call_id")?.map(Value::Number)),
        ("call_type", call_type.map(Value::Word)),
        ("last_change_ms", keys.stamp("last_change_ms")?.map(|it| Value::Stamp(stamps::exact(it)))),
        ("last_change_user", keys.identity("last_change_user")?.map(Value::Identity)),
    ];
    let stored = stored.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
    Ok(Says::State(Change { machine, whose: whose(keys)?, from: keys.word("from")?, to, stored }))
}

fn note(name: &str, keys: &mut Keys) -> Result<Says, String> {
    let says = match name {
        "RECEIVED" => Some(Says::Received(keys.uuid("message_id")?)),
        "USERS-IN-EMERGENCY" => keys.users("users")?.map(Says::Listed),
        "READY" | "DUPLICATE" | "VIOLATION" | "WITNESS" | "END" => Some(Says::Aside),
        "ACCEPTED" => Some(Says::Did(ACCEPTED)),
        "NOTIFIED" => Some(Says::Did(NOTIFIED)),
        "MEDIA" | "TRANSMISSION-CONTROL" => {
            match (keys.word("action")?.as_deref(), keys.word("role")?.as_deref()) {
                (Some("ESTABLISH"), _) => Some(Says::Did(SETS_UP)),
                (Some("RELEASE"), _) => Some(Says::Did(ENDS)),
                (Some("START"), Some("ORIGINATING")) => Some(Says::Did(ORIGINATES)),
                (Some("START"), Some("TERMINATING")) => Some(Says::Did(TERMINATES)),
                (Some("STOP"), _) => Some(Says::Did(STOPS)),
                _ => None,
            }
        }
        "MERGED" => keys.number("call_id")?.map(Says::Merged),
        "FINAL" => {
            let mut states = Vec::new();
            for key in ["state", "type_state", "alert_state"] {
                states.extend(keys.word(key)?.and_then(|it| Some((machine_of(&it)?, it))));
            }
            Some(Says::Final(Standing { states, users: keys.users("users")? }))
        }
        _ => match Counter::from_name(name).filter(|it| it.machine().is_off_network_service()) {
            Some(counter) => keys.number("value")?.map(|value| Says::Count(counter, value)),
            None => None,
        },
    };
    Ok(says.unwrap_or(Says::Skipped("a note that is not compared")))
}
