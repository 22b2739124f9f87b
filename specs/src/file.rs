//! The scenario file: TOML whose tables group the keys of [`settings`](crate::settings).

use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{quoted, same_name};
use crate::settings::{Key, Keys, device_index};
use crate::{Claim, Error, Family, Scenario, choose};

const FORMAT: &str = "1";
const LONGEST_NAME: usize = 100;
const TABLES: [&str; 7] = ["bounds", "radio", "timers", "counters", "loose", "users", "properties"];
const TOP_KEYS: [&str; 6] = ["format", "name", "description", "machine", "devices", "profile"];

pub(crate) fn parse(file_name: &str, text: &str) -> Result<Scenario, Error> {
    let file = File { name: file_name, text };
    let root = file.root()?;
    let entries = file.entries(&root)?;
    let find = |name| entries.iter().find(|entry| same_name(entry.key, name));
    find("format").map_or(Ok(()), Entry::check_format)?;
    for entry in &entries {
        entry.choose("key", TOP_KEYS.iter().chain(&TABLES).map(|name| (name, ())))?;
    }
    let Some(machine) = find("machine") else {
        let help = "add a line such as `machine = \"private-call\"` at the top";
        return Err(Error::new("no `machine` is named", help).at(file.place(0..0)));
    };
    let stem = Path::new(file_name).file_stem().unwrap_or_default().to_string_lossy();
    let mut scenario = Scenario::new(&stem, machine.parse()?);
    entries.iter().try_for_each(|entry| entry.apply_at_top(&mut scenario))?;
    Ok(scenario)
}

/// Reads a file that has only timers and counters.
pub(crate) fn parse_profile(file_name: &str, text: &str) -> Result<Scenario, Error> {
    let (file, mut scenario) = (File { name: file_name, text }, Scenario::new("", Family::Sds));
    file.entries(&file.root()?)?.iter().try_for_each(|entry| entry.apply_at_top(&mut scenario))?;
    Ok(scenario)
}

#[derive(Clone, Copy)]
pub(crate) struct File<'a> {
    pub(crate) name: &'a str,
    pub(crate) text: &'a str,
}

/// A key and its value, which know where they stand.
pub(crate) struct Entry<'a> {
    pub(crate) file: File<'a>,
    pub(crate) key: &'a str,
    pub(crate) key_span: Range<usize>,
    pub(crate) value: &'a Spanned<DeValue<'a>>,
}

/// More than any table has keys to choose from.
const MOST_KEYS: usize = 100;

impl<'a> File<'a> {
    pub(crate) fn root(self) -> Result<DeTable<'a>, Error> {
        DeTable::parse(self.text).map(Spanned::into_inner).map_err(|error| {
            let help = "write `key = value` lines, with words and times in plain double quotes: `TFP1 = \"40ms\"`";
            let cause = format!("not TOML: {}", error.message());
            Error::new(cause, help).at(self.place(error.span().unwrap_or(0..0)))
        })
    }

    pub(crate) fn place(self, span: Range<usize>) -> String {
        let before = self.text.get(..span.start).unwrap_or(self.text);
        let column = before.chars().rev().take_while(|c| *c != '\n').count() + 1;
        format!("{}:{}:{column}", self.name, before.matches('\n').count() + 1)
    }

    /// TOML lets keys differ by case alone, which to us would be one key set twice.
    pub(crate) fn entries(self, table: &'a DeTable<'a>) -> Result<Vec<Entry<'a>>, Error> {
        let mut entries: Vec<Entry> = Vec::new();
        for (key, value) in table {
            let entry = Entry { file: self, key: key.get_ref(), key_span: key.span(), value };
            if entries.iter().any(|earlier| same_name(earlier.key, entry.key)) {
                let cause = format!("{} is set twice", quoted(entry.key));
                return Err(Error::new(cause, "remove one").at(entry.key_place()));
            }
            if entries.len() == MOST_KEYS {
                let cause = format!("a table has more than {MOST_KEYS} keys");
                return Err(
                    Error::new(cause, "check that this is the right file").at(entry.key_place())
                );
            }
            entries.push(entry);
        }
        Ok(entries)
    }
}

impl<'a> Entry<'a> {
    pub(crate) fn check_format(&self) -> Result<(), Error> {
        if self.text()? == FORMAT {
            return Ok(());
        }
        let cause = format!("format {} is not known to this release", quoted(&self.text()?));
        Err(Error::new(cause, "write `format = 1`, or update mcxcheck").at(self.place()))
    }

    fn apply_at_top(&self, scenario: &mut Scenario) -> Result<(), Error> {
        match self.choose("key", TOP_KEYS.iter().chain(&TABLES).map(|name| (name, *name)))? {
            "name" => {
                scenario.name = self.text()?;
                if !(1..=LONGEST_NAME).contains(&scenario.name.trim().chars().count()) {
                    let help = format!("use 1 to {LONGEST_NAME} characters");
                    return Err(Error::new("the name is empty or too long", help).at(self.place()));
                }
            }
            "description" => scenario.description = self.text()?,
            "devices" | "profile" => self.apply(Key::plain(), scenario)?,
            "bounds" => self.apply_table(Key::bounds(), scenario)?,
            "radio" => self.apply_table(vec![("delay", Key::Delay)], scenario)?,
            "timers" => self.apply_table(Key::timers(Key::Timer), scenario)?,
            "counters" => self.apply_table(Key::counters(), scenario)?,
            "loose" => self.apply_table(Key::timers(Key::Loose), scenario)?,
            "users" => self.apply_users(scenario)?,
            "properties" => {
                scenario.claims =
                    self.table()?.iter().map(Entry::claim).collect::<Result<_, _>>()?;
            }
            _ => {}
        }
        Ok(())
    }

    /// What is said of everyone goes first, wherever it stands.
    fn apply_users(&self, scenario: &mut Scenario) -> Result<(), Error> {
        let (own, shared): (Vec<_>, Vec<_>) =
            self.table()?.into_iter().partition(|entry| entry.value.get_ref().is_table());
        shared.iter().try_for_each(|entry| entry.apply(Key::of_user(None), scenario))?;
        own.iter().try_for_each(|entry| {
            let device = device_index(entry.key).map_err(|error| error.at(entry.key_place()))?;
            entry.apply_table(Key::of_user(Some(device)), scenario)
        })
    }

    fn claim(&self) -> Result<Claim, Error> {
        let mut claim = Claim { place: self.key_place(), ..Claim::new(self.key) };
        if !self.value.get_ref().is_table() {
            claim.expect = self.parse()?;
            return Ok(claim);
        }
        for entry in self.table()? {
            let names = ["expect", "within"].into_iter().chain(claim.bounds.named().map(|b| b.0));
            match entry.choose("key", names.enumerate().map(|(index, name)| (name, index)))? {
                0 => claim.expect = entry.parse()?,
                1 => claim.within = Some(entry.parse()?),
                bound => *claim.bounds.named_mut()[bound - 2].1 = entry.parse()?,
            }
        }
        Ok(claim)
    }

    fn apply_table(&self, keys: Keys, scenario: &mut Scenario) -> Result<(), Error> {
        self.table()?.iter().try_for_each(|entry| entry.apply(keys.clone(), scenario))
    }

    fn apply(&self, keys: Keys, scenario: &mut Scenario) -> Result<(), Error> {
        let key = self.choose("key", keys.into_iter().map(|named| (named.0, named)))?;
        scenario.apply(key, &self.text()?, &self.place())
    }

    /// A key that is right but in the wrong table is told where it belongs.
    fn choose<N: AsRef<str>, T>(
        &self,
        kind: &str,
        options: impl IntoIterator<Item = (N, T)>,
    ) -> Result<T, Error> {
        choose(kind, self.key, options).map_err(|mut error| {
            let home = match choose("", self.key, Key::plain()) {
                Ok(Key::Bound(_)) => "under `[bounds]`",
                Ok(Key::Delay) => "under `[radio]`",
                Ok(Key::Timer(_)) => "under `[timers]`",
                Ok(Key::Counter(_)) => "under `[counters]`",
                Ok(Key::User(..)) => "under `[users]`",
                _ if TOP_KEYS.iter().any(|top| same_name(top, self.key)) => "above the first table",
                _ => return error.at(self.key_place()),
            };
            error.cause += " here";
            error.help = format!("it belongs {home}");
            error.at(self.key_place())
        })
    }

    pub(crate) fn table(&self) -> Result<Vec<Entry<'a>>, Error> {
        match self.value.get_ref() {
            DeValue::Table(table) => self.file.entries(table),
            _ => {
                let help = format!("start it with a line `[{}]`", self.key);
                Err(Error::new(format!("{} must be a table", quoted(self.key)), help)
                    .at(self.place()))
            }
        }
    }

    /// The value as `--set` would have it.
    pub(crate) fn text(&self) -> Result<String, Error> {
        let scalar = |value: &Spanned<DeValue>| match value.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => Ok(number.to_string()),
            DeValue::Float(number) => Ok(number.to_string()),
            DeValue::Boolean(switch) => Ok(switch.to_string()),
            other => {
                let cause = format!("{} cannot hold this {}", quoted(self.key), other.type_str());
                Err(Error::new(cause, "use a word, a number or a list of words")
                    .at(self.file.place(value.span())))
            }
        };
        match self.value.get_ref() {
            DeValue::Array(items) => {
                Ok(items.iter().map(scalar).collect::<Result<Vec<_>, _>>()?.join(","))
            }
            _ => scalar(self.value),
        }
    }

    pub(crate) fn parse<T: std::str::FromStr<Err = Error>>(&self) -> Result<T, Error> {
        self.text()?.parse().map_err(|error: Error| error.at(self.place()))
    }

    pub(crate) fn place(&self) -> String {
        self.file.place(self.value.span())
    }

    pub(crate) fn key_place(&self) -> String {
        self.file.place(self.key_span.clone())
    }
}
