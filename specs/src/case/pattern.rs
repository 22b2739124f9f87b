//! The value of a field: given outright, or by a word that starts with `$`.

use serde_json::Value;
use toml::de::DeValue;

use crate::error::{quoted, same_name};
use crate::file::Entry;
use crate::{Error, choose};

/// Fields by their keys, which are in lower case.
pub type Fields = Vec<(String, Pattern)>;

/// What to put in a field, or what to look for in it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pattern {
    /// Just this.
    Exactly(Value),
    /// `$ue`: the user of the client under test.
    Ue,
    /// `$ss`: the user of the test system.
    Ss,
    /// `$group`: their group.
    Group,
    /// `$now`: the time of day.
    Now,
    /// `$later`: the time of day, in a later second than any that the test system has sent.
    Later,
    /// `$new`: an identifier that the run has not seen.
    New,
    /// `$sdp`: a session description with video and transmission control.
    Sdp,
    /// `$store`: the URL of the test system's media storage function.
    Store,
    /// `$url`: the URL under which it has the file.
    Url,
    /// `$file`: the path of the run's file, or of a download with the same octets.
    File,
    /// `$valid`: a signature, key or choice of algorithms that is right for this direct link.
    Valid,
    /// `$any`: the field is there.
    Any,
    /// `$none`: the field is not there.
    Absent,
    /// `$5`: the same field of that step's message.
    AsIn(String),
    /// `{ one_of = [...] }`.
    OneOf(Vec<Pattern>),
    /// A list of just these items.
    List(Vec<Pattern>),
    /// An object that has these fields.
    Table(Fields),
}

const WORDS: [(&str, Pattern); 13] = [
    ("$ue", Pattern::Ue),
    ("$ss", Pattern::Ss),
    ("$group", Pattern::Group),
    ("$now", Pattern::Now),
    ("$later", Pattern::Later),
    ("$new", Pattern::New),
    ("$sdp", Pattern::Sdp),
    ("$store", Pattern::Store),
    ("$url", Pattern::Url),
    ("$file", Pattern::File),
    ("$valid", Pattern::Valid),
    ("$any", Pattern::Any),
    ("$none", Pattern::Absent),
];

impl Pattern {
    /// Itself and every pattern inside it.
    pub fn parts(&self) -> Vec<&Self> {
        let inner: Vec<&Self> = match self {
            Self::OneOf(items) | Self::List(items) => items.iter().collect(),
            Self::Table(fields) => fields.iter().map(|(_, it)| it).collect(),
            _ => Vec::new(),
        };
        [self].into_iter().chain(inner.into_iter().flat_map(Self::parts)).collect()
    }

    fn read(entry: &Entry) -> Result<Self, Error> {
        Ok(match entry.value.get_ref() {
            DeValue::String(text) => Self::word(text).map_err(|error| error.at(entry.place()))?,
            DeValue::Boolean(switch) => Self::Exactly((*switch).into()),
            DeValue::Array(_) => Self::List(entry.each(Self::read)?),
            DeValue::Table(_) => match &entry.table()?[..] {
                [only] if same_name(only.key, "one_of") => Self::OneOf(only.each(Self::read)?),
                _ => Self::Table(fields(entry)?),
            },
            other => {
                let number = other.as_integer();
                let number =
                    number.and_then(|it| u64::from_str_radix(it.as_str(), it.radix()).ok());
                let cause = format!("{} cannot hold this {}", quoted(entry.key), other.type_str());
                let wrong = Error::new(cause, "use text, or a whole number from 0 up");
                Self::Exactly(number.ok_or_else(|| wrong.at(entry.place()))?.into())
            }
        })
    }

    fn word(text: &str) -> Result<Self, Error> {
        match text.strip_prefix('$') {
            None => Ok(Self::Exactly(text.into())),
            Some(rest) if rest.starts_with('$') => Ok(Self::Exactly(rest.into())),
            Some(step) if step.starts_with(|c: char| c.is_ascii_digit()) => {
                Ok(Self::AsIn(step.trim().to_owned()))
            }
            Some(_) => choose("word", text, WORDS),
        }
    }
}

pub(super) fn fields(entry: &Entry) -> Result<Fields, Error> {
    let key = |field: &Entry| field.key.to_lowercase().replace('-', "_");
    entry.table()?.iter().map(|field| Ok((key(field), Pattern::read(field)?))).collect()
}
