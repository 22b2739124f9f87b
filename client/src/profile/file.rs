//! The profile file: TOML with the keys of `--set`.

use std::ops::Range;
use std::path::Path;

use mcx_specs::{Error, choose, quoted, text};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Profile;
use crate::security::KeyFile;

const MOST_BYTES: u64 = 1 << 20;
const TABLES: [&str; 5] = ["timers", "counters", "groups", "peers", "statuses"];

struct Source<'a> {
    name: String,
    text: &'a str,
}

impl Profile {
    /// Reads a profile file of at most 1 MiB.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = text::read(path, MOST_BYTES)?;
        let source = Source { name: path.display().to_string(), text: &text };
        let root = DeTable::parse(&text).map_err(|error| {
            let help = "write `key = \"value\"` lines; a URI as a key needs quotes too";
            Error::new(format!("not TOML: {}", error.message()), help)
                .at(source.place(error.span().unwrap_or_default()))
        })?;
        let mut profile = Self::default();
        for (key, value) in root.get_ref() {
            let (place, key) = (source.place(key.span()), &**key.get_ref());
            let listed = ["bind", "group", "peer", "pc5_peer"]
                .into_iter()
                .find(|one| one.eq_ignore_ascii_case(key.strip_suffix(['s', 'S']).unwrap_or(key)));
            match (value.get_ref(), listed) {
                (DeValue::Table(table), _) => {
                    let name = choose("table", key, TABLES.map(|name| (name, name)));
                    profile.read_table(name.map_err(|error| error.at(&place))?, table, &source)?;
                }
                (DeValue::Array(items), Some(key)) => {
                    for item in items.iter() {
                        profile.set(key, &source.scalar(item)?, &source.place(item.span()))?;
                    }
                }
                (DeValue::Array(items), None) => {
                    let words = items.iter().map(|item| source.scalar(item));
                    profile.set(key, &words.collect::<Result<Vec<_>, _>>()?.join(","), &place)?;
                }
                _ if key.eq_ignore_ascii_case("format") => {
                    let format = source.scalar(value)?;
                    if format != "1" {
                        let cause = format!("format {} is not known", quoted(&format));
                        return Err(Error::new(cause, "write `format = 1`").at(place));
                    }
                }
                _ if Self::key(key).is_ok_and(|key| super::network::PATHS.contains(&key)) => {
                    let file = path.with_file_name("").join(source.scalar(value)?);
                    profile.set(key, &file.to_string_lossy(), &place)?;
                }
                _ if key.eq_ignore_ascii_case("keys") => {
                    let file = path.with_file_name("").join(source.scalar(value)?);
                    profile.keys = Some(KeyFile::read(&file).map_err(|error| error.at(place))?);
                }
                _ => profile.set(listed.unwrap_or(key), &source.scalar(value)?, &place)?,
            }
        }
        Ok(profile)
    }

    fn read_table(&mut self, name: &str, table: &DeTable, source: &Source) -> Result<(), Error> {
        if name == "statuses" {
            self.statuses.clear();
        }
        for (key, value) in table {
            let (key, text) = (key.get_ref(), source.scalar(value)?);
            // Finding a place takes a pass over the file, so it waits for an error.
            let done = match name {
                "groups" if text.is_empty() => self.set("group", key, ""),
                "groups" => self.set("group", &format!("{key}={text}"), ""),
                "peers" => self.set("peer", &format!("{key}={text}"), ""),
                "statuses" => super::status(key, &text).map(|one| self.statuses.extend([one])),
                _ => self.set(key, &text, ""),
            };
            done.map_err(|error| error.at(source.place(value.span())))?;
        }
        Ok(())
    }
}

impl Source<'_> {
    fn place(&self, span: Range<usize>) -> String {
        let line = self.text.bytes().take(span.start).filter(|byte| *byte == b'\n').count() + 1;
        format!("{}:{line}", self.name)
    }

    fn scalar(&self, value: &Spanned<DeValue>) -> Result<String, Error> {
        match value.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(_) | DeValue::Float(_) | DeValue::Boolean(_) => {
                Ok(self.text[value.span()].to_owned())
            }
            other => {
                let cause = format!("this {} is no value of a setting", other.type_str());
                let help = "put URIs and addresses in double quotes, also as keys";
                Err(Error::new(cause, help).at(self.place(value.span())))
            }
        }
    }
}
