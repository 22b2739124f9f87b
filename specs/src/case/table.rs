//! A TOML table whose keys are taken one by one, so that what is left over is an error.

use toml::de::DeValue;

use crate::error::{quoted, same_name};
use crate::file::Entry;
use crate::{Error, choose};

pub(super) struct Table<'a> {
    entries: Vec<Entry<'a>>,
    pub(super) place: String,
}

impl<'a> Table<'a> {
    /// Refuses any key but these.
    pub(super) fn new(
        entries: Vec<Entry<'a>>,
        keys: &[&str],
        place: String,
    ) -> Result<Self, Error> {
        for entry in &entries {
            choose("key", entry.key, keys.iter().map(|key| (key, ())))
                .map_err(|error| error.at(entry.key_place()))?;
        }
        Ok(Self { entries, place })
    }

    pub(super) fn of(entry: &Entry<'a>, keys: &[&str]) -> Result<Self, Error> {
        Self::new(entry.table()?, keys, entry.place())
    }

    pub(super) fn take(&mut self, key: &str) -> Option<Entry<'a>> {
        let index = self.entries.iter().position(|entry| same_name(entry.key, key))?;
        Some(self.entries.remove(index))
    }

    pub(super) fn optional<T>(
        &mut self,
        key: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.take(key).as_ref().map(read).transpose()
    }

    pub(super) fn or_default<T: Default>(
        &mut self,
        key: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.optional(key, read).map(Option::unwrap_or_default)
    }

    pub(super) fn required<T>(
        &mut self,
        key: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let missing = Error::new(format!("`{key}` is missing"), format!("add `{key} = ...`"));
        self.optional(key, read)?.ok_or_else(|| missing.at(&self.place))
    }

    /// Refuses the keys that were not taken.
    pub(super) fn finish(self, beside: &str) -> Result<(), Error> {
        self.entries.first().map_or(Ok(()), |entry| {
            let cause = format!("{} does not go with `{beside}`", quoted(entry.key));
            Err(Error::new(cause, "remove it, or give it a step of its own").at(entry.key_place()))
        })
    }
}

impl Entry<'_> {
    /// The items of a list. Any other value is a list of one.
    pub(super) fn items(&self) -> Vec<Self> {
        let values = match self.value.get_ref() {
            DeValue::Array(items) => items.iter().collect(),
            _ => vec![self.value],
        };
        let item = |value| Entry { value, key_span: self.key_span.clone(), ..*self };
        values.into_iter().map(item).collect()
    }

    pub(super) fn each<T>(
        &self,
        read: impl Fn(&Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        self.items().iter().map(read).collect()
    }

    /// Text that is not blank, without the space around it.
    pub(super) fn words(&self) -> Result<String, Error> {
        let empty = || Error::new(format!("{} is empty", quoted(self.key)), "fill it in");
        let words = self.text()?.trim().to_owned();
        if words.is_empty() { Err(empty().at(self.place())) } else { Ok(words) }
    }

    pub(super) fn switch(&self) -> Result<bool, Error> {
        crate::value::switch(&self.text()?).map_err(|error| error.at(self.place()))
    }

    pub(super) fn count(&self) -> Result<u8, Error> {
        crate::value::count(&self.text()?, 1..=255).map_err(|error| error.at(self.place()))
    }
}
