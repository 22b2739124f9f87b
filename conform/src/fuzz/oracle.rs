//! What a codec must do with given bytes, and where the sources leave that open.

use mcx_codec::dissect::{Content, Dissection, Node, Quirk, Remark, dissect};
use mcx_codec::{DecodeError, Family, Field, Message, Problem};

use super::compare;
use super::plan::Plan;
use super::report::Kind;
use super::specimens::{MessageType, Service};
use super::target::Answer;

/// The largest UDP payload over IPv4.
pub(super) const LONGEST_DATAGRAM: usize = 65_507;

/// A point that the sources leave open. The question follows the field's name.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct Doubt {
    pub(super) field: Field,
    pub(super) question: &'static str,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Duty {
    Keep,
    /// It may refuse the message, but not accept it and change a value.
    KeepOrRefuse(Doubt),
    Refuse(DecodeError),
    /// It must only answer.
    Survive(Doubt),
}

/// What the codec of this project knows of an input.
#[derive(Clone, Debug)]
pub(super) struct Facts {
    pub(super) message_type: Option<MessageType>,
    pub(super) duty: Duty,
    pub(super) error: Option<DecodeError>,
    pub(super) remarks: Vec<Remark>,
}

#[derive(Clone, Debug)]
pub(super) enum Verdict {
    Pass,
    Open(Doubt, &'static str),
    Fail(Failure),
}

#[derive(Clone, Debug)]
pub(super) struct Failure {
    pub(super) kind: Kind,
    /// The field that was changed or is malformed.
    pub(super) field: Option<Field>,
    pub(super) detail: String,
    pub(super) output: Option<Vec<u8>>,
}

fn doubt(field: Field, question: &'static str) -> Doubt {
    Doubt { field, question }
}

impl Facts {
    pub(super) fn of(plan: &Plan, input: &[u8]) -> Self {
        let dissection = dissect(plan.family, input);
        let service = Service::of(plan.family, input);
        let message_type = name_of(&dissection, input).map(|name| MessageType { service, name });
        let error = dissection.message.as_ref().err().copied();
        let remarked = |wanted| {
            let remark =
                dissection.remarks.iter().find(|it| latitude(plan.family, it) == wanted)?;
            Some(doubt(remark.field, remark.quirk.text()))
        };
        let uncovered = message_type
            .filter(|&it| !plan.covers(it))
            .map(|_| doubt(Field::MessageType, "names a message that this run does not judge"));
        let duty = match (uncovered.or_else(|| remarked(Latitude::Any)), error) {
            (Some(doubt), _) => Duty::Survive(doubt),
            (None, Some(error)) => doubtful_error(plan.family, error, &dissection)
                .map_or(Duty::Refuse(error), Duty::Survive),
            (None, None) => remarked(Latitude::MayRefuse)
                .or_else(|| doubtful_value(plan.family, &dissection, input))
                .map_or(Duty::Keep, Duty::KeepOrRefuse),
        };
        Self { message_type, duty, error, remarks: dissection.remarks }
    }

    pub(super) fn name(&self) -> Option<&'static str> {
        self.message_type.map(|it| it.name)
    }

    /// Whether any answer to this input could be a fault of this kind.
    pub(super) fn can_show(&self, kind: Kind) -> bool {
        match kind {
            Kind::Refused => self.duty == Duty::Keep,
            Kind::Changed => matches!(self.duty, Duty::Keep | Duty::KeepOrRefuse(_)),
            Kind::Accepted => matches!(self.duty, Duty::Refuse(_)),
            _ => true,
        }
    }

    pub(super) fn judge(&self, family: Family, input: &[u8], answer: Answer) -> Verdict {
        let fail = |kind, field, detail: &str, output| {
            Verdict::Fail(Failure { kind, field, detail: detail.to_owned(), output })
        };
        let output = match (answer, self.duty) {
            (Answer::Hang | Answer::Quit, _) if input.is_empty() => {
                let blank =
                    doubt(Field::MessageType, "is missing: an empty datagram is an empty line");
                return Verdict::Open(blank, "did not answer");
            }
            (Answer::Hang, _) => return fail(Kind::Hang, None, "no answer in time", None),
            (Answer::Quit, _) => return fail(Kind::Crash, None, "ended without an answer", None),
            (Answer::Crash(how), _) => return fail(Kind::Crash, None, &how, None),
            (Answer::Garbled(line), _) => return fail(Kind::Garbled, None, &line, None),
            (Answer::Reject, _) if self.error.is_some() => return Verdict::Pass,
            (Answer::Reject, Duty::KeepOrRefuse(doubt) | Duty::Survive(doubt)) => {
                return Verdict::Open(doubt, "refused");
            }
            (Answer::Reject, _) => return fail(Kind::Refused, None, "", None),
            (Answer::Encoded(output), _) => output,
        };
        match self.duty {
            _ if self.error.is_none() && output == input => Verdict::Pass,
            Duty::Survive(doubt) if self.error.is_some() => Verdict::Open(doubt, "accepted"),
            Duty::Survive(doubt) => Verdict::Open(doubt, "rewrote"),
            Duty::Refuse(error) if is_ignored(family, error, input, &output) => {
                let question = "is cut short, and a receiver may have stopped reading before it";
                Verdict::Open(doubt(error.field, question), "accepted")
            }
            Duty::Refuse(error) => {
                fail(Kind::Accepted, Some(error.field), &error.to_string(), Some(output))
            }
            Duty::Keep | Duty::KeepOrRefuse(_) => match compare::change(family, input, &output) {
                Some((field, detail)) => fail(Kind::Changed, Some(field), &detail, Some(output)),
                None => {
                    let question = "need not be kept: the order, unknown elements, spare bits";
                    Verdict::Open(doubt(Field::Form, question), "rewrote")
                }
            },
        }
    }
}

/// Whether the only flaw is in an unknown element, and the codec gave back all before it.
fn is_ignored(family: Family, error: DecodeError, input: &[u8], output: &[u8]) -> bool {
    let before = &input[..error.offset];
    error.field == Field::UnknownElement
        && Message::decode(family, before).is_ok()
        && compare::change(family, before, output).is_none()
}

fn name_of(dissection: &Dissection<'_>, input: &[u8]) -> Option<&'static str> {
    if let Ok(message) = &dissection.message {
        return Some(message.name());
    }
    if dissection.nodes.first().is_some_and(|node| node.field == Field::DiscoveryType) {
        return Some("PC5_DISCOVERY");
    }
    let node = compare::top_level(dissection).find(|node| node.field == Field::MessageType)?;
    match node.content {
        Content::Code(..) if input[node.range.start] & 0xc0 == 0x40 => Some("PROTECTED PAYLOAD"),
        Content::Code(_, name) => name,
        _ => None,
    }
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Latitude {
    None,
    MayRefuse,
    Any,
}

fn latitude(family: Family, remark: &Remark) -> Latitude {
    match remark.quirk {
        // TS 24.379 I.2.2.6 to I.2.2.9. No source has such a rule for transmission control.
        Quirk::Unknown if family == Family::Rtcp => Latitude::MayRefuse,
        Quirk::Unknown | Quirk::Reordered => Latitude::None,
        // A codec may take the unlisted bits for spare ones.
        Quirk::UnlistedValue if remark.field == Field::Indicator => Latitude::Any,
        Quirk::UnlistedValue
        | Quirk::OddValue
        | Quirk::Missing
        | Quirk::Conflicting
        | Quirk::OnNetwork
        | Quirk::SpareBits => Latitude::MayRefuse,
        _ => Latitude::Any,
    }
}

/// Errors of this project's decoder that rest on a choice, not on the sources.
fn doubtful_error(
    family: Family,
    error: DecodeError,
    dissection: &Dissection<'_>,
) -> Option<Doubt> {
    let inside = dissection.nodes.last().filter(|node| node.content == Content::Element);
    // An element that failed at its content type has only its identifier and length recorded.
    let is_inside = |field| inside.is_some_and(|node| node.field == field && node.range.len() <= 3);
    let is_notification = (dissection.nodes.iter()).any(|node| {
        matches!(node.content, Content::Code(8, _)) && node.field == Field::MessageType
    });
    let question = match (error.problem, error.field) {
        (Problem::NotUtf8, _) => "is not UTF-8, which no source at hand demands",
        (Problem::Repeated, _) => "occurs twice, and no source says what a receiver does then",
        (Problem::Signed, _) => "marks a signed message, which has no agreed coding",
        (_, field)
            if dissection
                .nodes
                .iter()
                .map(|it| it.field)
                .chain([field])
                .any(|it| it == Field::DeferredFd) =>
        {
            "is in or after a deferred FD signalling payload, whose layout no source gives"
        }
        (Problem::Reserved(_), Field::UnknownElement) => {
            "is in no table that we have, and no rule for skipping it is known"
        }
        (Problem::Reserved(8..=11 | 20..0x40), Field::MessageType) if family == Family::Pc5 => {
            UNLISTED
        }
        (Problem::Reserved(_), Field::DiscoveryType) => UNLISTED,
        (_, Field::IMessage) => "or something else follows the envelope",
        (_, Field::PaddingBit) => "is set, which RTCP allows and TS 24.581 never sends",
        (Problem::Reserved(0x4d43_5633), Field::AppName) => "is MCV3, which is another protocol",
        (Problem::Cut { found: 0, .. }, Field::Sender) if is_notification => Quirk::NoSender.text(),
        (_, Field::VideoInformation | Field::SourceType | Field::SourceId) => VIDEO_INFORMATION,
        (Problem::Reserved(_) | Problem::Cut { needs: 1, .. }, _)
            if is_inside(Field::ExtendedApplicationId) =>
        {
            "is inside an extended application ID, which a codec may carry unread"
        }
        _ => return None,
    };
    Some(doubt(error.field, question))
}

const UNLISTED: &str = "may name a message that the one source lacks";
const VIDEO_INFORMATION: &str = "has a coding that only one source gives, against the usual rule";

/// Values that the decoder takes without remark, and that another may still refuse.
fn doubtful_value(family: Family, dissection: &Dissection<'_>, input: &[u8]) -> Option<Doubt> {
    if family != Family::Mcdata && input.len() > LONGEST_DATAGRAM {
        let longest = compare::top_level(dissection).max_by_key(|node| node.range.len())?;
        return Some(doubt(longest.field, "makes the message too long for a datagram"));
    }
    let is_deferred_list =
        dissection.message.as_ref().is_ok_and(|it| it.name().starts_with("DEFERRED"));
    compare::top_level(dissection).find_map(|node| {
        let has_zero = |child: &Node| {
            child.content == Content::Text && input[child.range.clone()].contains(&0)
        };
        let question = match node.field {
            Field::VideoInformation => VIDEO_INFORMATION,
            Field::EncryptedPayload => {
                "has a length of two octets here, and of one in the one source"
            }
            Field::Security => "has a layout and a place that rest on few sources",
            Field::GroupId if is_deferred_list => "came to this message in a later release",

            Field::Payload => return None,
            _ if node.children.iter().any(has_zero) => {
                "holds a zero octet, which no URI or SDP has"
            }
            _ => return None,
        };
        Some(doubt(node.field, question))
    })
}
