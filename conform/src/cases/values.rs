//! A case's patterns: the values that they give, and the values that they match.

use std::net::SocketAddr;
use std::rc::Rc;
use std::time::Duration;

use mcx_client::Line;
use mcx_specs::case::{Fields, Pattern, Step};
use serde_json::Value;

use super::network::Kit;
use super::wire::{self, Packet};
use super::{GROUP, SS, UE};

/// A time on the wire is in whole seconds, and was taken a little before it was sent.
const CLOCK_TOLERANCE_MS: u64 = 2000;
/// The keys whose values are names of codes, which a case may write in any letter case.
const CODES: [&str; 8] =
    ["ip_address_config", "disposition", "call_type", "mode", "reason", "type", "cause", "hex"];
const LONGEST_SHOWN: usize = 60;

/// What patterns refer to.
pub(super) struct Values<'a> {
    own: SocketAddr,
    kit: Option<Rc<Kit>>,
    random: fastrand::Rng,
    /// The first message of each step so far.
    messages: Vec<(&'a Step, Packet)>,
    /// The latest second that the test system has put in a message.
    pub(super) last_second: u64,
}

/// A field that does not match.
pub(super) struct Mismatch {
    pub(super) key: String,
    pub(super) expected: String,
    pub(super) actual: String,
}

impl<'a> Values<'a> {
    pub(super) fn new(own: SocketAddr, kit: Option<Rc<Kit>>, seed: u64) -> Self {
        Self {
            own,
            kit,
            random: fastrand::Rng::with_seed(seed),
            messages: Vec::new(),
            last_second: 0,
        }
    }

    pub(super) fn keep(&mut self, step: &'a Step, packet: &Packet) {
        if self.first_of(step).is_none() {
            self.messages.push((step, packet.clone()));
        }
    }

    pub(super) fn forget_steps(&mut self) {
        self.messages.clear();
    }

    /// The message of this step's first round.
    pub(super) fn first_of(&self, step: &Step) -> Option<&Packet> {
        self.messages.iter().find(|(own, _)| std::ptr::eq(*own, step)).map(|(_, packet)| packet)
    }

    pub(super) fn give(&mut self, fields: &Fields, time_of_day: Duration) -> Line {
        let given =
            |(key, it): &(String, _)| Some((key.clone(), self.value(key, it, time_of_day)?));
        fields.iter().filter_map(given).collect()
    }

    fn value(&mut self, key: &str, pattern: &Pattern, time_of_day: Duration) -> Option<Value> {
        Some(match pattern {
            Pattern::Now | Pattern::Later => {
                self.last_second = time_of_day.as_secs();
                (self.last_second * 1000).into()
            }
            Pattern::New => self.new_identifier(key),
            Pattern::Sdp => wire::own_sdp(self.own).into(),
            Pattern::List(items) => {
                items.iter().filter_map(|item| self.value(key, item, time_of_day)).collect()
            }
            Pattern::Table(fields) => self.give(fields, time_of_day).into(),
            _ => return self.fixed(key, pattern),
        })
    }

    fn new_identifier(&mut self, key: &str) -> Value {
        loop {
            let uuid = uuid::Builder::from_random_bytes(self.random.u128(..).to_be_bytes());
            let value: Value = match key {
                "nonce_1" | "nonce_2" => hex::encode(self.random.u128(..).to_be_bytes()).into(),
                "call_id" => self.random.u16(..).into(),
                _ => uuid.into_uuid().to_string().into(),
            };
            if !self.was_seen(key, &value) {
                return value;
            }
        }
    }

    fn was_seen(&self, key: &str, value: &Value) -> bool {
        self.messages.iter().any(|(_, packet)| packet.fields.get(key) == Some(value))
    }

    /// The one value of a pattern that has just one.
    fn fixed(&self, key: &str, pattern: &Pattern) -> Option<Value> {
        match pattern {
            Pattern::Exactly(value) => Some(value.clone()),
            Pattern::Ue => Some(UE.into()),
            Pattern::Ss => Some(SS.into()),
            Pattern::Group => Some(GROUP.into()),
            Pattern::Store => Some(self.kit.as_ref()?.store_url()?.into()),
            Pattern::Url => Some(self.kit.as_ref()?.file_url()?.into()),
            Pattern::File => Some(self.kit.as_ref()?.file().display().to_string().into()),
            Pattern::AsIn(number) => {
                let (_, packet) = self.messages.iter().rfind(|(step, _)| step.is(number))?;
                packet.fields.get(key).cloned()
            }
            _ => None,
        }
    }

    /// The first field that does not match.
    pub(super) fn mismatch(
        &self,
        wanted: &Fields,
        found: &Line,
        now: Duration,
    ) -> Option<Mismatch> {
        let differs = |(key, it): &&(String, _)| !self.matches(key, it, found.get(key), now);
        wanted.iter().find(differs).map(|(key, pattern)| Mismatch {
            key: key.clone(),
            expected: self.describe(key, pattern, now),
            actual: show(key, found.get(key)),
        })
    }

    fn matches(&self, key: &str, pattern: &Pattern, found: Option<&Value>, now: Duration) -> bool {
        match (pattern, found) {
            (Pattern::OneOf(all), _) => all.iter().any(|one| self.matches(key, one, found, now)),
            // The codec shows a missing flag as false, and a missing list as empty.
            (Pattern::Absent, Some(found)) => {
                *found == false || found.as_array().is_some_and(Vec::is_empty)
            }
            (Pattern::Absent, None) => true,
            (Pattern::Any | Pattern::Valid, _) => !self.matches(key, &Pattern::Absent, found, now),
            (Pattern::AsIn(_), None) => self.fixed(key, pattern).is_none(),
            (_, None) => false,
            (Pattern::Now, Some(found)) => found
                .as_u64()
                .is_some_and(|ms| ms.abs_diff(now.as_millis() as u64) <= CLOCK_TOLERANCE_MS),
            (Pattern::New, Some(found)) => !self.was_seen(key, found),
            (Pattern::Sdp, Some(found)) => wire::control_port(found).is_some(),
            (Pattern::File, Some(Value::String(path))) => {
                self.kit.as_ref().is_some_and(|kit| kit.is_copy(path.as_ref()))
            }
            (Pattern::List(items), Some(Value::Array(found))) => {
                let mut pairs = items.iter().zip(found);
                items.len() == found.len()
                    && pairs.all(|(item, found)| self.matches(key, item, Some(found), now))
            }
            (Pattern::Table(fields), Some(Value::Object(found))) => {
                self.mismatch(fields, found, now).is_none()
            }
            (Pattern::Exactly(Value::String(name)), Some(Value::String(found)))
                if CODES.contains(&key) =>
            {
                name.eq_ignore_ascii_case(found)
            }
            _ => self.fixed(key, pattern).as_ref() == found,
        }
    }

    fn describe(&self, key: &str, pattern: &Pattern, now: Duration) -> String {
        let each = |items: &[Pattern], between| {
            items.iter().map(|it| self.describe(key, it, now)).collect::<Vec<_>>().join(between)
        };
        match pattern {
            Pattern::Now => format!("within 2 s of {}", now.as_millis()),
            Pattern::New => "a new one".to_owned(),
            Pattern::Sdp => "SDP with video and transmission control".to_owned(),
            Pattern::File => "of a whole copy of the file".to_owned(),
            Pattern::Any | Pattern::Valid => "present".to_owned(),
            Pattern::OneOf(all) => each(all, " or "),
            Pattern::List(items) => format!("[{}]", each(items, ", ")),
            Pattern::Table(fields) => {
                let field =
                    |(key, it): &(String, _)| format!("{key} {}", self.describe(key, it, now));
                format!("{{{}}}", fields.iter().map(field).collect::<Vec<_>>().join(", "))
            }
            Pattern::AsIn(step) => {
                format!("{} as in step {step}", show(key, self.fixed(key, pattern).as_ref()))
            }
            _ => show(key, self.fixed(key, pattern).as_ref()),
        }
    }
}

/// The first field in which a repeat differs from the `first` message.
pub(super) fn difference(first: &Line, repeat: &Line) -> Option<Mismatch> {
    let key = first.keys().chain(repeat.keys()).find(|key| first.get(*key) != repeat.get(*key))?;
    let expected = format!("{} as at first", show(key, first.get(key)));
    Some(Mismatch { key: key.clone(), expected, actual: show(key, repeat.get(key)) })
}

fn show(key: &str, value: Option<&Value>) -> String {
    let text = match value {
        None => return "absent".to_owned(),
        Some(Value::Number(bits)) if key == "indicator" => {
            format!("{:#06x}", bits.as_u64().unwrap_or_default())
        }
        Some(value) => value.to_string(),
    };
    match text.char_indices().nth(LONGEST_SHOWN) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
