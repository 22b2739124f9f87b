//! The radio messages in one line of a log.

use std::sync::LazyLock;

use mcx_specs::sequence::{Sequence, Step};
use serde_json::Value;

use super::bearers::{self, Facts};
use crate::log::keys::{get, name_of};
use crate::log::text::Object;
use crate::names::shortened;

/// These only carry a NAS message, so the sequences leave them out. The UE sends the first.
pub(super) const CARRIERS: [&str; 2] = ["ULInformationTransfer", "DLInformationTransfer"];
/// The keys that hold the messages inside a message.
const INNER: [&str; 3] = ["nas", "piggyback", "piggybacked"];
const TEXTS: [&str; 4] = ["establishment_cause", "cell", "pdn", "service"];
const NUMBERS: [&str; 3] = ["qci", "ebi", "linked_ebi"];
const ESM_FLAG: &str = "esm_information_transfer_flag";
const MOST_IN_A_LINE: usize = 8;

static NAMES: LazyLock<Vec<(String, &str)>> = LazyLock::new(|| {
    let rows = Sequence::all().iter().flat_map(Sequence::rows);
    let names = rows.flat_map(|step| &step.messages).map(String::as_str);
    let mut names: Vec<_> = names.chain(CARRIERS).chain([bearers::DEACTIVATE]).collect();
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(|name| (letters(name), name)).collect()
});

pub(super) struct Message {
    pub(super) at: u64,
    /// As the standard spells it.
    pub(super) name: &'static str,
    pub(super) is_tx: bool,
    pub(super) fields: Fields,
    /// What the log has shown before it.
    pub(super) before: Facts,
    /// Whether its line counts as skipped if no procedure takes it.
    pub(super) stands_for_line: bool,
}

/// The values that are judged. A message has those of the one around it too.
#[derive(Clone, Default)]
pub(super) struct Fields(Vec<(&'static str, String)>);

/// A name or a value without its case, spaces and marks.
pub(super) fn letters(text: &str) -> String {
    text.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn word(line: &Object, key: &str) -> String {
    get(line, key).and_then(Value::as_str).map(letters).unwrap_or_default()
}

/// Whether a `machine` is NAS or RRC, if it is either.
pub(super) fn is_nas(machine: &str) -> Option<bool> {
    matches!(machine, "nas" | "emm" | "esm" | "rrc").then_some(machine != "rrc")
}

/// Both layers have a security mode command. Unless the layer is given, NAS's is that with spaces.
pub(super) fn known(name: &str, layer: Option<bool>) -> Option<&'static str> {
    let (prefix, name) = name.split_once(':').unwrap_or(("", name));
    let name = name.split('(').next().unwrap_or(name).trim();
    let wants_nas = is_nas(&letters(prefix)).or(layer).unwrap_or(name.contains([' ', '_', '-']));
    let plain = letters(name);
    let alike = NAMES.iter().filter(|(it, _)| *it == plain).map(|(_, name)| *name);
    alike.min_by_key(|name| name.contains(' ') != wants_nas)
}

impl Fields {
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().rfind(|(own, _)| *own == key).map(|(_, value)| &**value)
    }

    pub(super) fn number(&self, key: &str) -> Option<u8> {
        self.get(key)?.parse().ok()
    }

    pub(super) fn esm_flag(&self) -> Option<bool> {
        self.number(ESM_FLAG).map(|it| it == 1)
    }

    fn with(&self, object: &Object) -> Result<Self, String> {
        let mut all = self.clone();
        for (key, value) in object.iter().filter(|(_, value)| !value.is_null()) {
            let mut keys = TEXTS.into_iter().chain(NUMBERS).chain([ESM_FLAG]);
            let plain = letters(key);
            let Some(key) = keys.find(|it| it.replace('_', "") == plain) else { continue };
            let text = name_of(value).or(value.as_bool().map(|it| it.to_string()));
            let (read, what) = match key {
                ESM_FLAG => (text.and_then(|it| flag(&it)), "true or false"),
                _ if NUMBERS.contains(&key) => (text.and_then(|it| octet(&it)), "from 0 to 255"),
                _ => (
                    text.map(|it| octet(&it).unwrap_or_else(|| shortened(&it))),
                    "a word or a number",
                ),
            };
            all.0.push((key, read.ok_or_else(|| format!("`{key}` is not {what}"))?));
        }
        Ok(all)
    }

    pub(super) fn shown(&self) -> String {
        Vec::from_iter(self.0.iter().map(|(key, value)| format!("{key} {value}"))).join(", ")
    }
}

fn flag(text: &str) -> Option<String> {
    let index = ["false", "true", "0", "1"].iter().position(|it| it.eq_ignore_ascii_case(text));
    index.map(|index| (index % 2).to_string())
}

fn octet(text: &str) -> Option<String> {
    text.trim_end_matches(".0").parse::<u8>().ok().map(|it| it.to_string())
}

/// Adds the known messages of a line, or of a value in it, the outermost first.
pub(super) fn read(
    object: &Object,
    layer: Option<bool>,
    outer: &Fields,
    all: &mut Vec<(&'static str, Fields)>,
) -> Result<(), String> {
    let fields = outer.with(object)?;
    let name = get(object, "name").and_then(Value::as_str).and_then(|it| known(it, layer));
    all.extend(name.map(|name| (name, fields.clone())));
    for key in INNER {
        let Some(inner) = get(object, key) else { continue };
        for item in inner.as_array().map_or(std::slice::from_ref(inner), Vec::as_slice) {
            match item {
                Value::String(name) => {
                    all.extend(known(name, Some(true)).zip(Some(fields.clone())))
                }
                Value::Object(object) => read(object, Some(true), &fields, all)?,
                // A mark on a line of its own, that it was inside another.
                Value::Bool(_) => {}
                _ => return Err(format!("`{key}` is not a name, an object or a list of those")),
            }
            if all.len() > MOST_IN_A_LINE {
                return Err(format!("it has more than the limit of {MOST_IN_A_LINE} messages"));
            }
        }
    }
    Ok(())
}

/// The first message of a line that refuses a step. No table has one.
pub(super) fn refusal(object: &Object) -> Option<&str> {
    let is_refusal =
        |name: &&str| ["reject", "failure"].iter().any(|it| letters(name).ends_with(it));
    let inner = INNER.into_iter().filter_map(|key| get(object, key));
    let mut items = get(object, "name")
        .into_iter()
        .chain(inner.flat_map(|it| it.as_array().map_or(std::slice::from_ref(it), Vec::as_slice)));
    items.find_map(|item| match item {
        Value::Object(object) => refusal(object),
        _ => item.as_str().filter(is_refusal),
    })
}

impl Message {
    /// Such as `sends ATTACH REQUEST`.
    pub(super) fn deed(&self) -> String {
        format!("{} {}", if self.is_tx { "sends" } else { "receives" }, self.name)
    }

    /// How it differs from the step's message of its name, if it does.
    pub(super) fn against(&self, step: &Step, index: usize) -> Option<String> {
        if self.is_tx != step.is_tx {
            return Some(format!("{}, which goes the other way", self.deed()));
        }
        fields_of(step, index).iter().find_map(|(key, due)| {
            let given = self.fields.get(key)?;
            // `Cell 4` is 4.
            let plain = letters(given);
            (plain.strip_prefix(key.as_str()).unwrap_or(&plain) != letters(due))
                .then(|| format!("{} with `{key}` {given}, not {due}", self.deed()))
        })
    }
}

pub(super) fn fields_of(step: &Step, index: usize) -> &[(String, String)] {
    if index + 1 == step.messages.len() { &step.fields } else { &[] }
}
