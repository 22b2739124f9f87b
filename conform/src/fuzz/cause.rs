//! What is special about a case. The most telling trait of a shrunk case is its cause, and a
//! failed case that has the trait of a known cause is put down to it without shrinking.

use std::cmp::Reverse;

use mcx_codec::dissect::{Content, Quirk};
use mcx_codec::{DecodeError, Field, Problem};

use super::case::{Case, Part};
use super::oracle::{Facts, Failure};

/// The most telling first. Those without a field are one cause in whichever field they occur.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(super) enum Trait {
    Malformed(Flaw),
    ZeroOctet,
    /// At least this many octets, a power of two.
    Long(Reverse<usize>),
    NotAscii,
    Empty,
    Value(Field),
    Unusual(Quirk),
    Several(Field),
    Characters,
    Size(usize),
    Present(Field),
    /// The field comes back changed even from the plainest message.
    Always(Field),
    /// Even the plainest message of its type fails.
    Plain,
    /// It fails only after other inputs.
    History,
}

/// The checks that a decoder can leave out.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(super) enum Flaw {
    ReservedType,
    Header(Field),
    ReservedValue,
    Cut,
    Size,
    Count,
    Empty,
    NotUtf8,
    Other,
}

impl Flaw {
    pub(super) fn of(error: DecodeError) -> Self {
        match (error.problem, error.field) {
            (Problem::Cut { .. }, _) => Self::Cut,
            (_, Field::PayloadCount) => Self::Count,
            (_, Field::Version | Field::PacketType | Field::AppName) => Self::Header(error.field),
            (Problem::Reserved(_), Field::MessageType) => Self::ReservedType,
            (Problem::Reserved(_), _) => Self::ReservedValue,
            (Problem::Size { .. }, _) => Self::Size,
            (Problem::Empty, _) => Self::Empty,
            (Problem::NotUtf8, _) => Self::NotUtf8,
            _ => Self::Other,
        }
    }
}

/// A trait, where the case has it, and the words for it.
#[derive(Clone, Debug)]
pub(super) struct Clue {
    pub(super) what: Trait,
    pub(super) field: Field,
    pub(super) words: String,
}

impl Clue {
    fn new(what: Trait, field: Field, words: impl Into<String>) -> Self {
        Self { what, field, words: words.into() }
    }

    pub(super) fn silence() -> Self {
        Self::new(Trait::Plain, Field::MessageType, "no input got an answer")
    }

    pub(super) fn history() -> Self {
        let words = "fails only after other inputs: the target keeps state, or prints extra lines";
        Self::new(Trait::History, Field::MessageType, words)
    }
}

/// All traits of a case, the most telling first. There is always one.
pub(super) fn clues(case: &Case, facts: &Facts, failure: Option<&Failure>) -> Vec<Clue> {
    let mut clues = Vec::new();
    if let Some(error) = facts.error {
        clues.push(Clue::new(Trait::Malformed(Flaw::of(error)), error.field, error.to_string()));
    }
    for leaf in case.leaves() {
        of_leaf(leaf, &mut clues);
    }
    for remark in facts.remarks.iter().filter(|it| it.quirk != Quirk::OnNetwork) {
        let words = format!("{} {}", remark.field, remark.quirk.text());
        clues.push(Clue::new(Trait::Unusual(remark.quirk), remark.field, words));
    }
    let elements = &case.parts[case.first_element()..];
    // Of two elements that fail only together, the later is the one misread.
    for (index, &Part { field, .. }) in elements.iter().enumerate().rev() {
        if elements[index + 1..].iter().any(|it| it.field == field) {
            continue;
        }
        if let count @ 2.. = elements.iter().filter(|it| it.field == field).count() {
            clues.push(Clue::new(
                Trait::Several(field),
                field,
                format!("{field} occurs {count} times"),
            ));
        }
        clues.push(Clue::new(Trait::Present(field), field, format!("{field} is present")));
    }
    let changed = failure.and_then(|it| it.field).filter(|_| facts.error.is_none());
    if let Some(field) = changed {
        let words = format!("{field} has an ordinary value");
        clues.push(Clue::new(Trait::Always(kin(field)), field, words));
    }
    let words = "even the plainest message of its type fails";
    clues.push(Clue::new(Trait::Plain, Field::MessageType, words));
    // Among equals, the field that came back changed is the likelier cause.
    clues.sort_by_key(|clue| match clue.what {
        Trait::Present(_) => (Trait::Present(Field::Carrier), Some(clue.field) != changed),
        what => (what, Some(clue.field) != changed),
    });
    clues
}

fn of_leaf(leaf: &Part, clues: &mut Vec<Clue>) {
    let (field, octets, size) = (leaf.field, &leaf.octets, leaf.octets.len());
    let mut add = |applies: bool, what, words: std::fmt::Arguments<'_>| {
        if applies {
            clues.push(Clue::new(what, field, format!("{field} {words}")));
        }
    };
    if !leaf.has_any_length() {
        let is_changed = *octets != leaf.usual && !leaf.is_length();
        let what = match leaf.content {
            Content::Spare | Content::Padding => return,
            _ => Trait::Value(kin(field)),
        };
        return add(is_changed, what, format_args!("is 0x{}", hex::encode(octets)));
    }
    // These cannot shrink to a letter and stay valid, so their being short tells nothing.
    if matches!(field, Field::TrackInfo | Field::Ciphertext) && (1..32).contains(&size) {
        return;
    }
    add(size == 0, Trait::Empty, format_args!("is empty"));
    add(octets.contains(&0), Trait::ZeroOctet, format_args!("holds a zero octet"));
    add(!octets.is_ascii(), Trait::NotAscii, format_args!("holds an octet with its top bit set"));
    let has_others = size <= 16 && octets.iter().any(|&octet| octet != b'a');
    add(has_others, Trait::Characters, format_args!("holds \"{}\"", octets.escape_ascii()));
    add(size > 1, Trait::Size(size), format_args!("has {size} octets"));
    for least in (4..17).map(|log| 1 << log).take_while(|&least| least <= size) {
        add(true, Trait::Long(Reverse(least)), format_args!("has {size} octets"));
    }
}

/// A codec has one routine for all times, and one for all UUIDs.
fn kin(field: Field) -> Field {
    match field {
        Field::StartTime | Field::LastChangeTime => Field::Time,
        Field::ConversationId | Field::InReplyTo => Field::MessageId,
        other => other,
    }
}
