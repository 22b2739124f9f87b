//! The words for each known finding. Whether there is such a finding is for the search to say.

use toml::de::DeTable;

/// A finding in the user's terms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wording {
    /// What is wrong, in a line.
    pub title: String,
    /// What is wrong and what comes of it.
    pub summary: String,
}

/// The wording for the finding with this id, if it has one.
pub fn wording(id: &str) -> Option<Wording> {
    let file = DeTable::parse(include_str!("../wording.toml")).ok()?;
    let (machine, cause) = id.split_once('.')?;
    let entry = file.get_ref().get(machine)?.get_ref().get(cause)?.get_ref();
    let text = |key: &str| {
        let words = entry.get(key)?.get_ref().as_str()?.split_whitespace();
        Some(words.collect::<Vec<_>>().join(" "))
    };
    Some(Wording { title: text("title")?, summary: text("summary")? })
}
