//! One upload or download that a client has asked for.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use mcx_model::network::Transaction;
use mcx_network::info::Token;
use mcx_network::syntax::unescape;
use tempfile::{NamedTempFile, TempPath};

use crate::https::{self, Failure, Https, failure};

const NAME_OCTETS: usize = 200;
const EXTENSION_OCTETS: usize = 16;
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

/// The hidden files of the downloads under way.
#[derive(Clone, Default)]
pub(crate) struct Partials(Arc<Mutex<Register>>);

#[derive(Default)]
struct Register {
    paths: Vec<PathBuf>,
    is_closed: bool,
}

impl Partials {
    fn create(&self, folder: &Path) -> io::Result<NamedTempFile> {
        let mut register = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if register.is_closed {
            return Err(ErrorKind::Interrupted.into());
        }
        std::fs::create_dir_all(folder)?;
        // Made by `File`, so that it gets the usual permissions and not a temporary file's.
        let file = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
        register.paths.retain(|path| path.exists());
        register.paths.push(file.path().to_owned());
        Ok(file)
    }

    /// Removes them, and lets no more be made: their threads end with the program, and do not.
    pub(crate) fn close(&self) {
        let mut register = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        register.is_closed = true;
        register.paths.drain(..).for_each(|path| _ = std::fs::remove_file(path));
    }
}

impl Transfer {
    /// Does it, over HTTPS.
    pub fn run(&self) -> Result<Done, Failure> {
        self.run_among(&Partials::default())
    }

    pub(crate) fn run_among(&self, partials: &Partials) -> Result<Done, Failure> {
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
                // The name is chosen last, since another download may take it meanwhile.
                let mut file = partials.create(folder).map_err(unwritable)?;
                let size = https.download(&self.url, &mut file)?;
                let path = give_name(file.into_temp_path(), folder, name).map_err(unwritable)?;
                Ok(Done::Downloaded { path, size })
            }
        }
    }
}

fn stem_and_extension(name: &str) -> (&str, &str) {
    name.split_at(
        name.rfind('.').filter(|at| name.len() - at <= EXTENSION_OCTETS).unwrap_or(name.len()),
    )
}

/// Moves a file to `name`, or to the first of `name (2)` and so on that nothing has.
fn give_name(mut file: TempPath, folder: &Path, name: &str) -> io::Result<PathBuf> {
    let (stem, extension) = stem_and_extension(name);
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
    let name = last.replace(is_odd, "_");
    let (stem, extension) = stem_and_extension(&name);
    let fits = stem
        .char_indices()
        .take_while(|(at, c)| at + c.len_utf8() + extension.len() <= NAME_OCTETS);
    let name = fits.map(|(_, c)| c).collect::<String>() + extension;
    let name = name.trim_matches(['.', ' ']);
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    match stem.trim_end_matches(|c: char| c.is_ascii_digit()) {
        _ if name.is_empty() => "file".to_owned(),
        "CON" | "PRN" | "AUX" | "NUL" | "COM" | "LPT" => format!("_{name}"),
        _ => name.to_owned(),
    }
}
