//! Reading the keys of a `user` line.

use mcx_codec::Uuid;
use mcx_model::MessageId;
use mcx_specs::{Error, choose};
use serde_json::Value;

use crate::Line;

const KNOWN: [&str; 20] = [
    "machine",
    "to",
    "text",
    "status",
    "payloads",
    "disposition",
    "message_id",
    "conversation_id",
    "in_reply_to",
    "application_id",
    "callee",
    "peer",
    "group_id",
    "mode",
    "offer",
    "location",
    "duration_ms",
    "name",
    "path",
    "mandatory",
];

#[derive(Clone, Copy)]
pub(super) struct Keys<'a>(pub(super) &'a Line);

pub(super) fn wrong(key: &str, help: &str) -> Error {
    Error::new(format!("`{key}` is missing or wrong"), help)
}

impl<'a> Keys<'a> {
    /// Keys of the user's own do no harm, but one that nearly is ours is a slip.
    pub(super) fn check_spelling(self) -> Result<(), Error> {
        let is_own =
            |key: &&String| key.len() > 3 && !matches!(&***key, "event" | "time" | "note" | "type");
        for key in self.0.keys().filter(is_own) {
            match choose("key", key, KNOWN.map(|known| (known, ()))) {
                Err(error) if error.help.starts_with("did you mean") && key != "call_id" => {
                    return Err(error);
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn get(self, key: &str) -> Option<&'a Value> {
        let found = self.0.iter().find(|(own, _)| own.eq_ignore_ascii_case(key));
        found.map(|(_, value)| value).filter(|value| !value.is_null())
    }

    pub(super) fn text(self, key: &str) -> Result<Option<&'a str>, Error> {
        let text = |value: &'a Value| value.as_str().ok_or(wrong(key, "give it as a string"));
        self.get(key).map(text).transpose()
    }

    pub(super) fn identity(self, key: &str) -> Result<Option<String>, Error> {
        match self.get(key) {
            Some(Value::Number(number)) => Ok(Some(number.to_string())),
            _ => Ok(self.text(key)?.map(|text| text.trim().to_owned())),
        }
    }

    pub(super) fn number<T: TryFrom<u64>>(self, key: &str) -> Result<Option<T>, Error> {
        let number = |value: &Value| {
            let number = value.as_u64().or_else(|| value.as_str()?.trim().parse().ok());
            let most = (1_u64 << (8 * size_of::<T>())) - 1;
            let number = number.and_then(|number| number.try_into().ok());
            number.ok_or(wrong(key, &format!("give a whole number from 0 to {most}")))
        };
        self.get(key).map(number).transpose()
    }

    pub(super) fn uuid(self, key: &str) -> Result<Option<MessageId>, Error> {
        let uuid = |text: &str| Uuid::try_parse(text.trim()).map_err(|_| wrong(key, "give a UUID"));
        Ok(self.text(key)?.map(uuid).transpose()?.map(|uuid| MessageId(uuid.as_u128())))
    }

    /// One of some names, in any letter case and with `-` or `_` for a space.
    pub(super) fn choice<T>(
        self,
        key: &str,
        options: impl IntoIterator<Item = (String, T)>,
    ) -> Result<Option<T>, Error> {
        let options = options.into_iter().map(|(name, it)| (name.replace(' ', "-"), it));
        self.text(key)?.map(|word| choose(key, &word.trim().replace(' ', "-"), options)).transpose()
    }

    /// Octets, as hex or as a list of numbers.
    pub(super) fn octets(self, key: &str) -> Result<Vec<u8>, Error> {
        let octets = match self.get(key) {
            Some(Value::String(text)) => hex::decode(text.trim()).ok(),
            Some(Value::Array(list)) => {
                list.iter().map(|it| it.as_u64()?.try_into().ok()).collect()
            }
            _ => None,
        };
        octets.ok_or(wrong(key, "give octets as hex, such as `\"0a1b2c\"`"))
    }
}
