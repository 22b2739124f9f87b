//! The message in a `tx` or `rx` line.

use mcx_client::bridge;
use mcx_codec::{Family, Message as Wire, mcdata};
use mcx_model::call_type::{CallType, Record};
use mcx_model::{Address, CallId, GroupId, Location, Message, Sdp, Stamp, UserId};
use mcx_model::{alert, broadcast, group_call, private_call, sds};
use serde_json::Value;

use super::keys::{self, Keys};
use super::line::Carried;
use crate::fields::ANYONE;
use crate::names::{opaque, shortened};
use crate::stamps;

type Read<T> = Result<T, String>;

/// The content of a protected message, which only its two ends can read.
pub(super) const SEALED: sds::Content = sds::Content::Payload(u32::MAX);

/// From its fields, or from `hex` if they are not all there. `None` is one that the model lacks.
pub(super) fn read(name: &str, keys: &mut Keys) -> Read<Option<Carried>> {
    let message = match (from_fields(name, keys), keys.text("hex")?) {
        (Err(cause), Some(hex)) if !cause.ends_with(keys::STANDARD_VALUE) => from_hex(hex, keys)?,
        (message, _) => message?,
    };
    let Some(message) = message else { return Ok(None) };
    let usual = match message {
        Message::Private(_) => Some(CallType::Private),
        Message::Broadcast(..) => Some(CallType::Broadcast),
        _ => None,
    };
    let odd_type =
        keys.word("call_type")?.filter(|it| usual.is_some_and(|usual| usual.name() != it));
    let odd_sender = match message {
        Message::Alert(_, alert::Message::Cancel { originator }) => {
            keys.identity("sender")?.map(UserId).filter(|it| *it != originator)
        }
        _ => None,
    };
    Ok(Some(Carried { message, odd_type: odd_type.as_deref().map(shortened), odd_sender }))
}

fn from_hex(text: &str, keys: &mut Keys) -> Read<Option<Message>> {
    let bytes = hex::decode(text.trim()).map_err(|error| format!("`hex`: {error}"))?;
    let wire = Wire::decode(Family::Monp, &bytes).map_err(|error| format!("`hex`: {error}"))?;
    let mut message = bridge::read(&wire, keys.names).ok().map(stamps::from_seconds);
    if let Wire::McdataCarrier(mcdata::Message::SdsOffNetworkMessage(it)) = &wire
        && let (Some(_), Some(Message::Sds(sds::Message::Sds(sds)))) = (&it.security, &mut message)
    {
        sds.content = SEALED;
    }
    Ok(message)
}

fn needed<T>(key: &str, value: Option<T>) -> Read<T> {
    value.ok_or_else(|| format!("the message has no `{key}`"))
}

fn user(keys: &mut Keys, key: &str) -> Read<UserId> {
    needed(key, keys.identity(key)?).map(UserId)
}

fn stamp(keys: &Keys, key: &str) -> Read<Stamp> {
    needed(key, keys.stamp(key)?).map(stamps::exact)
}

fn choice<T>(keys: &Keys, key: &str, from_name: fn(&str) -> Option<T>) -> Read<T> {
    needed(key, keys.choice(key, from_name)?)
}

fn call_id(keys: &Keys) -> Read<CallId> {
    needed("call_id", keys.number("call_id")?).map(CallId)
}

fn sdp(keys: &Keys) -> Sdp {
    keys.body("sdp").map_or(Sdp::OWN, Sdp)
}

fn from_fields(name: &str, keys: &mut Keys) -> Read<Option<Message>> {
    let group = keys.identity("group_id")?.map_or(keys.group, GroupId);
    Ok(if let Some(name) = name.strip_prefix("PRIVATE CALL ") {
        private(name, keys)?.map(Message::Private)
    } else if let Some(name) = name.strip_prefix("GROUP CALL BROADCAST") {
        of_broadcast(name, keys)?.map(|it| Message::Broadcast(group, it))
    } else if let Some(name) = name.strip_prefix("GROUP CALL ") {
        of_group(name, keys)?.map(|it| Message::Group(group, it))
    } else if let Some(name) = name.strip_prefix("GROUP EMERGENCY ALERT") {
        of_alert(name, keys)?.map(|it| Message::Alert(group, it))
    } else if let Some(name) = name.strip_prefix("SDS OFF-NETWORK ") {
        short_data(name, keys)?.map(Message::Sds)
    } else if name == "RTP MEDIA" {
        let sender = keys.identity("peer")?.map_or(ANYONE, UserId);
        Some(Message::Private(private_call::Message::RtpMedia { sender }))
    } else {
        None
    })
}

fn private(name: &str, keys: &mut Keys) -> Read<Option<private_call::Message>> {
    use private_call::{Call, Message as P, Mode, Reason, Setup};
    let call = |keys: &mut Keys| -> Read<Call> {
        Ok(Call {
            id: call_id(keys)?,
            caller: user(keys, "caller")?,
            callee: user(keys, "callee")?,
        })
    };
    Ok(Some(match name {
        "SETUP REQUEST" => {
            let mode = choice(keys, "mode", Mode::from_name)?;
            P::SetupRequest(
                call(keys)?,
                Setup { mode, sdp: Sdp::OWN, media_possible: true, bad_key: false },
            )
        }
        "RINGING" => P::Ringing(call(keys)?),
        "ACCEPT" => P::Accept(call(keys)?, Sdp::OWN),
        "ACCEPT ACK" => P::AcceptAck(call(keys)?),
        "REJECT" => P::Reject(call(keys)?, choice(keys, "reason", Reason::from_name)?),
        "RELEASE" => P::Release(call(keys)?),
        "RELEASE ACK" => P::ReleaseAck(call(keys)?),
        _ => return Ok(None),
    }))
}

fn of_broadcast(name: &str, keys: &mut Keys) -> Read<Option<broadcast::Message>> {
    let (id, originator) = (call_id(keys)?, user(keys, "originator")?);
    Ok(match name {
        "" => {
            Some(broadcast::Message::Broadcast(broadcast::Call { id, originator, sdp: sdp(keys) }))
        }
        " END" => Some(broadcast::Message::End { call_id: id, originator }),
        _ => None,
    })
}

fn of_group(name: &str, keys: &mut Keys) -> Read<Option<group_call::Message>> {
    use group_call::{Announcement, Call, End, Message as G};
    let end = |keys: &mut Keys| -> Read<End> {
        Ok(End {
            call_id: call_id(keys)?,
            originator: user(keys, "originator")?,
            last_change: stamp(keys, "last_change_ms")?,
            last_change_user: user(keys, "last_change_user")?,
        })
    };
    Ok(Some(match name {
        "PROBE" => G::Probe,
        "ANNOUNCEMENT" => G::Announcement(Announcement {
            call: Call {
                id: call_id(keys)?,
                originator: user(keys, "originator")?,
                start: stamp(keys, "start_ms")?,
                refresh_ms: needed("refresh_ms", keys.number("refresh_ms")?)?,
                sdp: sdp(keys),
            },
            record: Record {
                call_type: choice(keys, "call_type", CallType::from_name)?,
                time: stamp(keys, "last_change_ms")?,
                user: user(keys, "last_change_user")?,
            },
            confirm_mode: keys.flag("confirm_mode")?,
            probe_response: keys.flag("probe_response")?,
        }),
        "ACCEPT" => G::Accept {
            call_id: call_id(keys)?,
            call_type: choice(keys, "call_type", CallType::from_name)?,
            sender: user(keys, "sender")?,
        },
        "EMERGENCY END" => G::EmergencyEnd(end(keys)?),
        "IMMINENT PERIL END" => G::ImminentPerilEnd(end(keys)?),
        _ => return Ok(None),
    }))
}

fn of_alert(name: &str, keys: &mut Keys) -> Read<Option<alert::Message>> {
    use alert::Message as A;
    let originator = user(keys, "originator")?;
    Ok(Some(match name {
        "" => A::Alert { originator, location: keys.body("location").map(Location) },
        " ACK" => A::AlertAck { originator, sender: user(keys, "sender")? },
        " CANCEL" => A::Cancel { originator },
        " CANCEL ACK" => A::CancelAck { originator, sender: user(keys, "sender")? },
        _ => return Ok(None),
    }))
}

fn short_data(name: &str, keys: &mut Keys) -> Read<Option<sds::Message>> {
    let id = needed("message_id", keys.uuid("message_id")?)?;
    let conversation = needed("conversation_id", keys.uuid("conversation_id")?)?;
    let (sender, time) = (user(keys, "sender")?, stamp(keys, "time_ms")?);
    Ok(Some(match name {
        "MESSAGE" => {
            let recipient = Address::User(keys.identity("recipient")?.map_or(ANYONE, UserId));
            let to = keys.identity("group_id")?.map_or(recipient, |it| Address::Group(GroupId(it)));
            let content = if keys.has("security") { SEALED } else { content(keys.get("payloads")) };
            let request = request(keys)?;
            sds::Message::Sds(sds::Sds { id, conversation, sender, to, time, request, content })
        }
        "NOTIFICATION" => {
            let disposition = choice(keys, "disposition", sds::Disposition::from_name)?;
            sds::Message::Notification(sds::Notification {
                id,
                conversation,
                sender,
                time,
                disposition,
            })
        }
        _ => return Ok(None),
    }))
}

pub(super) fn request(keys: &Keys) -> Read<Option<sds::Request>> {
    let named = |name: &str| {
        if name == "NONE" { Some(None) } else { sds::Request::from_name(name).map(Some) }
    };
    Ok(keys.choice("disposition", named)?.flatten())
}

/// The content of a message that is one text.
pub(super) fn text_content(text: &str) -> sds::Content {
    sds::Content::Payload(opaque(vec![("TEXT".to_owned(), text)]))
}

fn content(payloads: Option<&Value>) -> sds::Content {
    let Some(payloads) = payloads.and_then(Value::as_array) else {
        return sds::Content::Payload(0);
    };
    let parts = payloads.iter().filter_map(Value::as_object).map(|payload| {
        let text = |key| keys::get(payload, key).and_then(Value::as_str);
        (
            text("type").unwrap_or("TEXT").to_uppercase(),
            text("text").or(text("hex")).unwrap_or_default(),
        )
    });
    let parts: Vec<_> = parts.collect();
    let is_status = parts.first().is_some_and(|(kind, _)| kind == "ENHANCED STATUS");
    (if is_status { sds::Content::Status } else { sds::Content::Payload })(opaque(parts))
}
