//! What the start of a log shows of the whole: its kinds of lines, its group and its users.

use mcx_model::{GroupId, Message, UserId, private_call};
use rustc_hash::FxHashMap;

use super::keys::{self, Keys};
use super::line::Says;
use super::text::Numbered;
use crate::fields;
use crate::names::Names;

/// The kinds of lines that a log has. Only those can be missing from it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shows {
    pub(crate) timers: bool,
    pub(crate) states: bool,
    pub(crate) receipts: bool,
}

pub(super) struct Survey {
    pub(super) shows: Shows,
    /// The first group that is named more than once.
    pub(super) group: GroupId,
    /// Whether the first message is one that opens an exchange.
    pub(super) begins_idle: bool,
    pub(super) has_events: bool,
    /// Whether it has any message that the model takes.
    pub(super) has_messages: bool,
    /// The users of devices whose names do not give them.
    users: FxHashMap<String, UserId>,
}

/// The index of a device that has one of our names.
pub(super) fn index_of(device: &str) -> Option<usize> {
    match device.as_bytes() {
        [letter] if letter.is_ascii_alphabetic() => {
            Some((letter.to_ascii_uppercase() - b'A').into())
        }
        _ => device.strip_prefix("UE")?.parse::<u16>().ok()?.checked_sub(1).map(usize::from),
    }
}

fn by_name(device: &str, names: &mut Names) -> UserId {
    UserId(index_of(device).map_or_else(|| names.handle(device), |index| index as u32 + 1))
}

impl Survey {
    pub(super) fn of(lines: &[Numbered], names: &mut Names) -> Self {
        let (mut shows, mut opens, mut has_events) = (Shows::default(), None, false);
        let mut groups: Vec<(u32, usize)> = Vec::new();
        let mut users = FxHashMap::default();
        let mut names_fit = false;
        for line in lines.iter().filter_map(|(_, line)| line.as_ref().ok()) {
            let mut keys = Keys { line, names, group: GroupId(1) };
            has_events |= keys.has("event");
            if let Ok(Some(group)) = keys.identity("group_id") {
                match groups.iter_mut().find(|it| it.0 == group) {
                    Some((_, lines)) => *lines += 1,
                    None => groups.push((group, 1)),
                }
            }
            let Ok(says) = Says::read(&mut keys) else { continue };
            let own = match &says {
                Says::Tx(it) => fields::sender(&it.message),
                Says::Rx(it) => match it.message {
                    Message::Private(private_call::Message::SetupRequest(call, _)) => {
                        Some(call.callee)
                    }
                    _ => None,
                },
                _ => None,
            };
            // The first announcement names the originator, which no other message may do.
            let own = own.or_else(|| match &says {
                Says::Tx(it) => first_announcer(&it.message, &users),
                _ => None,
            });
            if let (Some(own), Some(device)) = (own, keys::get(line, "ue").and_then(keys::name_of))
            {
                // Beside a letter, a small number that does not fit is a fault and no other numbering.
                names_fit |=
                    own == by_name(&device, names) || (index_of(&device).is_some() && own.0 <= 26);
                users.entry(device).or_insert(own);
            }
            match says {
                Says::Start(..) | Says::Stop(..) | Says::Expire(..) => shows.timers = true,
                Says::State(_) => shows.states = true,
                Says::Received(_) => shows.receipts = true,
                Says::Tx(it) | Says::Rx(it) => {
                    _ = opens.get_or_insert(crate::messages::opens(&it.message))
                }
                _ => {}
            }
        }
        if names_fit {
            users.clear();
        }

        let most = groups.iter().map(|it| it.1).max().unwrap_or(0);
        let group = groups.iter().find(|it| it.1 > 1 || it.1 == most).map_or(1, |it| it.0);
        let (group, begins_idle) = (GroupId(group), opens.unwrap_or(true));
        Self { shows, group, begins_idle, has_events, has_messages: opens.is_some(), users }
    }

    pub(super) fn user(&self, device: &str, names: &mut Names) -> UserId {
        self.users.get(device).copied().unwrap_or_else(|| by_name(device, names))
    }
}

fn first_announcer(message: &Message, known: &FxHashMap<String, UserId>) -> Option<UserId> {
    let Message::Group(_, mcx_model::group_call::Message::Announcement(it)) = message else {
        return None;
    };
    Some(it.call.originator).filter(|user| known.values().all(|other| other != user))
}
