//! Reads the text of a Metadata element, in both the forms that peers send.

/// What a Metadata element says of a file. A message keeps the text itself.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub struct FileMetadata<'a> {
    /// The file's name as sent, without its quotes. It is not safe to use as a path.
    pub name: Option<&'a str>,
    /// Its media type.
    pub media_type: Option<&'a str>,
    /// Its size in octets.
    pub size: Option<u64>,
    /// A description for the user.
    pub description: Option<&'a str>,
    /// Until when it can be downloaded, as an RFC 5322 date.
    pub availability: Option<&'a str>,
}

impl<'a> FileMetadata<'a> {
    /// Reads `name:"f" type:text/plain size:5`, with or without `file-selector:` before it, and
    /// the lines `file-description:` and `file-availability:`. It passes over anything else.
    pub fn parse(text: &'a str) -> Self {
        let mut file = Self::default();
        for line in text.lines() {
            match line.split_once(':') {
                Some(("file-description", text)) => file.description = Some(text.trim()),
                Some(("file-availability", date)) => file.availability = Some(date.trim()),
                Some(("file-selector", selectors)) => file.select(selectors),
                Some(("name" | "type" | "size" | "hash", _)) => file.select(line),
                _ => {}
            }
        }
        file
    }

    fn select(&mut self, selectors: &'a str) {
        let mut quoted = false;
        let words = selectors.split(|c| {
            quoted ^= c == '"';
            c == ' ' && !quoted
        });
        for word in words {
            match word.split_once(':') {
                Some(("name", name)) => self.name = Some(name.trim_matches('"')),
                Some(("type", media_type)) => self.media_type = Some(media_type),
                Some(("size", size)) => self.size = size.parse().ok(),
                _ => {}
            }
        }
    }
}
