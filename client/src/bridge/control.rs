//! Transmission control between the model and RTCP APP packets (TS 24.581 clause 9).

use mcx_codec::rtcp::{Cause, FieldValue as F, Indicator, MessageType, Packet, RejectCause};
use mcx_model::UserId;
use mcx_model::call_type::CallType;
use mcx_model::transmission::{Body, Message};

use super::Unfit;
use crate::directory::Directory;

const DEFAULT_PRIORITY: u8 = 0;
/// The special kinds come first, since one of them may be set beside "normal".
const INDICATORS: [(CallType, Indicator); 4] = [
    (CallType::Broadcast, Indicator::BROADCAST),
    (CallType::Emergency, Indicator::EMERGENCY),
    (CallType::ImminentPeril, Indicator::IMMINENT_PERIL),
    // 7.2.3.5.5 and 7.2.3.6.4 write 0 for a normal call, not the bit of 9.2.3.11.
    (CallType::Basic, Indicator(0)),
];

/// `None` for media.
pub(crate) fn write(message: Message, ssrc: u32, directory: &Directory) -> Option<Packet<'_>> {
    let name = |user| directory.user(user).into();
    let own = F::UserId(name(message.sender));
    let (kind, mut fields) = match message.body {
        Body::Request { priority: DEFAULT_PRIORITY, .. } => (MessageType::Request, vec![own]),
        Body::Request { priority, .. } => (MessageType::Request, vec![F::Priority(priority), own]),
        Body::Granted { user } => {
            (MessageType::Granted, vec![F::Priority(DEFAULT_PRIORITY), F::UserId(name(user))])
        }
        Body::Rejected { user } => {
            let cause = Cause { cause: RejectCause::LIMIT_REACHED, phrase: "".into() };
            (MessageType::Rejected, vec![F::RejectCause(cause), F::UserId(name(user))])
        }
        Body::Release => (MessageType::Release, vec![own]),
        Body::Taken => {
            (MessageType::ArbitrationTaken, vec![F::GrantedParty(name(message.sender)), own])
        }
        // No field is assigned to the next arbitrator, so we borrow the nearest.
        Body::ArbitrationRelease { next } => {
            let next = next.map(|user| F::GrantedParty(name(user)));
            (MessageType::ArbitrationRelease, next.into_iter().chain([own]).collect())
        }
        _ => return None,
    };
    let indicator = INDICATORS.iter().find(|(kind, _)| Some(*kind) == message.indicator);
    fields.extend(indicator.map(|(_, bits)| F::Indicator(*bits)));
    Some(Packet::new(kind, ssrc, fields))
}

/// A packet as far as it speaks for itself.
pub(crate) struct Control {
    pub(crate) body: Body,
    pub(crate) indicator: Option<CallType>,
    /// Granted and Rejected name their sender only by SSRC.
    pub(crate) sender: Option<UserId>,
}

pub(crate) fn read(packet: &Packet, directory: &mut Directory) -> Result<Control, Unfit> {
    let (mut user, mut party, mut priority, mut indicator) = (None, None, DEFAULT_PRIORITY, None);
    for field in packet.fields.iter().rev() {
        match field {
            F::UserId(uri) => user = Some(uri),
            F::GrantedParty(uri) => party = Some(uri),
            F::Priority(value) => priority = *value,
            F::Indicator(Indicator(bits)) => {
                indicator = INDICATORS.iter().find(|(_, it)| bits & it.0 == it.0).map(|it| it.0);
            }
            _ => {}
        }
    }
    let name = packet.message_type.name();
    let user = user.map(|uri| directory.intern_user(uri)).transpose()?;
    let party = party.map(|uri| directory.intern_user(uri)).transpose()?;
    let named = || user.ok_or(format!("{name} has no User ID"));
    let (body, sender) = match packet.message_type {
        MessageType::Request => (Body::Request { priority, ssrc: packet.ssrc }, user),
        MessageType::Granted => (Body::Granted { user: named()? }, None),
        MessageType::Rejected => (Body::Rejected { user: named()? }, None),
        MessageType::Release => (Body::Release, user),
        MessageType::ArbitrationTaken => (Body::Taken, user.or(party)),
        MessageType::ArbitrationRelease => (Body::ArbitrationRelease { next: party }, user),
        _ => return Err(format!("no machine takes {name}").into()),
    };
    Ok(Control { body, indicator, sender })
}
