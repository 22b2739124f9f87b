//! Tells a codec that follows the other of two sources from one that is wrong.
//!
//! To lose the form that this project sends is a fault, unless the codec keeps the other form.

use std::io;

use mcx_codec::{Family, Field, Message, call, mcdata};

use super::case::Case;
use super::oracle::{Doubt, Facts};
use super::specimens::{self, Service};
use super::target::{Answer, Patience, Target, ask_one};

#[derive(Clone, Copy, Eq, PartialEq)]
enum Dialect {
    DecimalFlags,
    TaggedSender,
    CancelWithoutSender,
}

/// What the target has shown of its dialects so far.
#[derive(Default)]
pub(super) struct Dialects(Vec<(Dialect, bool)>);

impl Dialects {
    /// The open point that explains why the target failed this case, if it has the dialect for it.
    pub(super) fn excuse(
        &mut self,
        family: Family,
        case: &Case,
        facts: &Facts,
        target: &mut dyn Target,
    ) -> io::Result<Option<Doubt>> {
        let Some(dialect) = Dialect::touching(case, facts) else { return Ok(None) };
        let known = self.0.iter().find(|(it, _)| *it == dialect).map(|&(_, speaks)| speaks);
        let speaks = known.map_or_else(|| dialect.is_spoken_by(family, target), Ok)?;
        if known.is_none() {
            self.0.push((dialect, speaks));
        }
        Ok(speaks.then(|| dialect.doubt()))
    }
}

impl Dialect {
    fn touching(case: &Case, facts: &Facts) -> Option<Self> {
        let has_flag = case
            .parts
            .iter()
            .any(|it| matches!(it.field, Field::ConfirmMode | Field::ProbeResponse));
        let message_type = facts.message_type?;
        match (message_type.service, message_type.name) {
            (Service::Mcvideo, "GROUP CALL ANNOUNCEMENT") if has_flag => Some(Self::DecimalFlags),
            (Service::Mcdata, "SDS OFF-NETWORK NOTIFICATION") => Some(Self::TaggedSender),
            (Service::Mcvideo, "GROUP EMERGENCY ALERT CANCEL") => Some(Self::CancelWithoutSender),
            _ => None,
        }
    }

    fn doubt(self) -> Doubt {
        let (field, question) = match self {
            Self::DecimalFlags => {
                (Field::ConfirmMode, "is 0x80 here; the target reads 80 as decimal")
            }
            Self::TaggedSender => (Field::Sender, "has no tag here; the target expects the tag 51"),
            Self::CancelWithoutSender => {
                (Field::Sender, "is sent here; the target's layout lacks it")
            }
        };
        Doubt { field, question }
    }

    fn is_spoken_by(self, family: Family, target: &mut dyn Target) -> io::Result<bool> {
        let mut ask = |input: &[u8]| ask_one(target, input, Patience::Full);
        let bytes = |message: Message<'_>| message.encode().expect("specimens encode");
        // `unread` is what is left of `ours` to a codec that skips what it does not know.
        let (ours, unread, other) = match self {
            Self::DecimalFlags => {
                let announcement = call::Message::GroupCallAnnouncement(specimens::announcement());
                let plain = bytes(Message::Mcvideo(announcement));
                let with = |iei: u8| [&plain[..], &[iei]].concat();
                // To such a codec 0x80 is unknown; if it kept unknown elements, it would keep that.
                if ask(&with(0xe5))? == Answer::Encoded(with(0xe5)) {
                    return Ok(false);
                }
                (with(0x80), plain.clone(), with(80))
            }
            Self::TaggedSender => {
                let notification = specimens::notification();
                let lv_e = 2 + notification.sender.len();
                let message = mcdata::Message::SdsOffNetworkNotification(notification);
                let wrap =
                    if family == Family::Monp { Message::McdataCarrier } else { Message::Mcdata };
                let ours = bytes(wrap(message));
                let mut tagged = ours.clone();
                tagged.insert(ours.len() - lv_e, 0x51);
                (ours.clone(), ours[..ours.len() - lv_e].to_vec(), tagged)
            }
            Self::CancelWithoutSender => {
                let wrap =
                    |it| bytes(Message::Mcvideo(call::Message::GroupEmergencyAlertCancel(it)));
                let mut without = specimens::alert_cancel();
                without.sender = None;
                (wrap(specimens::alert_cancel()), wrap(without.clone()), wrap(without))
            }
        };
        let loses_ours = [Answer::Reject, Answer::Encoded(unread)].contains(&ask(&ours)?);
        Ok(loses_ours && ask(&other)? == Answer::Encoded(other))
    }
}
