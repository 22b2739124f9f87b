//! Errors that name the place and the cause, and suggest what to write.

use std::fmt;

/// Something wrong in a file or a setting.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Error {
    /// Where: `file:line:column`, or the argument.
    pub place: String,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub help: String,
}

impl Error {
    /// An error that has no place yet.
    pub fn new(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { place: String::new(), cause: cause.into(), help: help.into() }
    }

    /// Gives it its place.
    pub fn at(self, place: impl Into<String>) -> Self {
        Self { place: place.into(), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.place.is_empty() {
            write!(f, "{}: ", self.place)?;
        }
        f.write_str(&self.cause)?;
        if !self.help.is_empty() {
            write!(f, "\n  help: {}", self.help)?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// A user's word, cut short if it would flood a message.
pub fn quoted(word: &str) -> String {
    let shown: String = word.chars().take(60).flat_map(char::escape_debug).collect();
    format!("`{shown}{}`", if word.chars().count() > 60 { "..." } else { "" })
}

pub(crate) fn same_name(a: &str, b: &str) -> bool {
    let plain = |byte: u8| if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() };
    a.bytes().map(plain).eq(b.bytes().map(plain))
}

/// Picks the option that `word` names, in any letter case and with `_` for `-`. Otherwise the
/// error says that this is no known `kind`, and suggests the nearest name.
pub fn choose<N: AsRef<str>, T>(
    kind: &str,
    word: &str,
    options: impl IntoIterator<Item = (N, T)>,
) -> Result<T, Error> {
    let (word, mut names) = (word.trim(), Vec::new());
    for (name, option) in options {
        if same_name(name.as_ref(), word) {
            return Ok(option);
        }
        names.push(name.as_ref().to_owned());
    }
    let typed = word.chars().take(60).collect::<String>().to_lowercase();
    let distance = |name: &&String| strsim::damerau_levenshtein(&typed, &name.to_lowercase());
    let near =
        names.iter().min_by_key(distance).filter(|name| distance(name) <= 1 + name.len() / 4);
    let help = match near {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("use one of: {}", names.join(", ")),
    };
    Err(Error::new(format!("unknown {kind} {}", quoted(word)), help))
}
