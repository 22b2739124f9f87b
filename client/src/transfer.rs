//! One upload or download that a client has asked for.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use mcx_model::network::Transaction;
use mcx_network::info::Token;
use mcx_network::syntax::unescape;

use crate::https::{self, Failure, Https};

const NAME_OCTETS: usize = 200;
const MOST_OF_ONE_NAME: u32 = 10_000;

/// Work that blocks. Run it, and give its result to [`Client::transferred`](crate::Client).
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Transfer {
    pub(crate) request: Transaction,
    pub(crate) url: String,
    pub(crate) job: Job,
    pub(crate) token: Token,
    pub(crate) ca: Option<PathBuf>,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) enum Job {
    Upload { path: PathBuf, info: Vec<u8> },
    Download { folder: PathBuf, name: String },
}

/// Where a file now is, and its size in octets.
#[derive(Clone, Debug, Eq, PartialEq)]
#[allow(missing_docs, reason = "the type says it")]
pub enum Done {
    Uploaded { url: String, size: u64 },
    Downloaded { path: PathBuf, size: u64 },
}

fn failure(text: String) -> Failure {
    Failure { status: None, text }
}

impl Transfer {
    /// Does it, over HTTPS.
    pub fn run(&self) -> Result<Done, Failure> {
        let https =
            Https::new(self.ca.as_deref(), &self.token.0).map_err(|it| failure(it.cause))?;
        match &self.job {
            Job::Upload { path, info } => {
                let size = https::file_size(path)?;
                Ok(Done::Uploaded { url: https.upload(&self.url, info, path)?, size })
            }
            Job::Download { folder, name } => {
                let unwritable =
                    |error| failure(format!("{}: cannot write: {error}", folder.display()));
                std::fs::create_dir_all(folder).map_err(unwritable)?;
                // The name is chosen last, since another download may take it meanwhile.
                let hidden = folder.join(format!(".mcx{:016x}", fastrand::u64(..)));
                let size = https.download(&self.url, &hidden)?;
                Ok(Done::Downloaded {
                    path: give_name(hidden, folder, name).map_err(unwritable)?,
                    size,
                })
            }
        }
    }
}

/// Moves a file to `name`, or to the first of `name (2)` and so on that nothing has.
fn give_name(file: PathBuf, folder: &Path, name: &str) -> std::io::Result<PathBuf> {
    let mut file = tempfile::TempPath::try_from_path(file)?;
    let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    for number in 1..=MOST_OF_ONE_NAME {
        let path = match number {
            1 => folder.join(name),
            _ => folder.join(format!("{stem} ({number}){extension}")),
        };
        match file.persist_noclobber(&path) {
            Ok(()) => return Ok(path),
            Err(taken) if taken.error.kind() == ErrorKind::AlreadyExists => file = taken.path,
            Err(other) => return Err(other.error),
        }
    }
    Err(ErrorKind::AlreadyExists.into())
}

/// A name from the other side as one plain, visible file name, on any system.
pub(crate) fn safe_name(sent: &str) -> String {
    let sent = unescape(sent);
    let last = sent.rsplit(['/', '\\']).next().unwrap_or_default();
    let is_odd = |c: char| {
        c.is_control()
            || "<>:\"|?*".contains(c)
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let mut name = last.replace(is_odd, "_");
    while name.len() > NAME_OCTETS {
        name.pop();
    }
    let name = name.trim_matches(['.', ' ']);
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    match stem.trim_end_matches(|c: char| c.is_ascii_digit()) {
        _ if name.is_empty() => "file".to_owned(),
        "CON" | "PRN" | "AUX" | "NUL" | "COM" | "LPT" => format!("_{name}"),
        _ => name.to_owned(),
    }
}
