//! Reading the keys of a line, in any letter case.

use mcx_model::{GroupId, MessageId, UserId};
use serde_json::{Map, Value};

use crate::Micros;
use crate::names::{Names, opaque};

/// About 35,000 years, which leaves room for sums.
const MOST_MS: f64 = (1_u64 << 50) as f64;

pub(crate) const STANDARD_VALUE: &str = "one of the standard's values";

pub(crate) struct Keys<'a> {
    pub(crate) line: &'a Map<String, Value>,
    pub(crate) names: &'a mut Names,
    /// The group that is meant where a line names none.
    pub(crate) group: GroupId,
}

type Read<T> = Result<Option<T>, String>;

pub(crate) fn get<'a>(line: &'a Map<String, Value>, key: &str) -> Option<&'a Value> {
    let found = line.iter().find(|(own, _)| own.eq_ignore_ascii_case(key));
    found.map(|(_, value)| value).filter(|value| !value.is_null())
}

/// A name that may be written as a number.
pub(crate) fn name_of(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().to_owned()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

impl<'a> Keys<'a> {
    pub(crate) fn get(&self, key: &str) -> Option<&'a Value> {
        get(self.line, key)
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    fn read<T>(&self, key: &str, what: &str, read: impl FnOnce(&'a Value) -> Option<T>) -> Read<T> {
        self.get(key).map(|it| read(it).ok_or_else(|| format!("`{key}` is not {what}"))).transpose()
    }

    pub(crate) fn text(&self, key: &str) -> Read<&'a str> {
        self.read(key, "a string", Value::as_str)
    }

    /// In capitals.
    pub(crate) fn word(&self, key: &str) -> Read<String> {
        Ok(self.text(key)?.map(|text| text.trim().to_ascii_uppercase()))
    }

    pub(crate) fn flag(&self, key: &str) -> Result<bool, String> {
        let flag = |it: &Value| it.as_bool().or(it.as_u64().filter(|it| *it < 2).map(|it| it == 1));
        Ok(self.read(key, "true or false", flag)?.unwrap_or(false))
    }

    fn real(value: &Value) -> Option<f64> {
        let real = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
        real.filter(|it| (0.0..MOST_MS).contains(it))
    }

    pub(crate) fn number<T: TryFrom<u64>>(&self, key: &str) -> Read<T> {
        let whole = |it| Self::real(it).filter(|it| it.fract() == 0.0);
        self.read(key, "a whole number in its range", |it| (whole(it)? as u64).try_into().ok())
    }

    pub(crate) fn time(&self, key: &str) -> Read<Micros> {
        self.read(key, "a number of milliseconds", |it| {
            Some((Self::real(it)? * 1000.0).round() as Micros)
        })
    }

    /// In whole milliseconds.
    pub(crate) fn stamp(&self, key: &str) -> Read<u64> {
        Ok(self.time(key)?.map(|micros| micros as u64 / 1000))
    }

    pub(crate) fn identity(&mut self, key: &str) -> Read<u32> {
        Ok(self.read(key, "a URI or a number", name_of)?.map(|name| self.names.handle(&name)))
    }

    pub(crate) fn users(&mut self, key: &str) -> Read<Vec<UserId>> {
        let list = |it: &Value| it.as_array()?.iter().map(name_of).collect::<Option<Vec<_>>>();
        let names = self.read(key, "a list of users", list)?;
        Ok(names.map(|all| all.iter().map(|name| UserId(self.names.handle(name))).collect()))
    }

    /// IDs are only compared, so any other name will do for a UUID.
    pub(crate) fn uuid(&self, key: &str) -> Read<MessageId> {
        let id = |name: String| match uuid::Uuid::try_parse(&name) {
            Ok(uuid) => uuid.as_u128(),
            Err(_) => name.parse().unwrap_or_else(|_| opaque(&name).into()),
        };
        Ok(self.read(key, "a UUID", name_of)?.map(|name| MessageId(id(name))))
    }

    /// A handle for a value that is only compared.
    pub(crate) fn body(&self, key: &str) -> Option<u32> {
        self.get(key).map(|it| it.as_str().map_or_else(|| opaque(it.to_string()), opaque))
    }

    /// One of the standard's names, with `-` or `_` for a space.
    pub(crate) fn choice<T>(&self, key: &str, from_name: fn(&str) -> Option<T>) -> Read<T> {
        let spaced = |it: &Value| Some(it.as_str()?.trim().to_uppercase().replace(['-', '_'], " "));
        let choice = |it| from_name(spaced(it)?.trim_end_matches(" COMMENCEMENT MODE"));
        self.read(key, STANDARD_VALUE, choice)
    }
}
