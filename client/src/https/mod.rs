//! Files to and from the media storage function (TS 24.282 10.2.2.1), over HTTPS.
//!
//! Both calls block and stream. No redirect is followed and no proxy is used.

mod exchange;
mod tls;

use std::fmt;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use mcx_specs::Error;
use ureq_proto::http::{HeaderValue, Method, Request, Uri, header, request};

use crate::limits;
use exchange::Exchange;
pub use tls::provider;

/// The most octets that a file may have, either way.
pub const LARGEST_FILE: u64 = 4 << 30;

/// As much of a refusal as the user is shown.
const EXCUSE_CHARACTERS: usize = 200;

/// Whom to trust, and the access token.
#[derive(Clone)]
pub struct Https {
    tls: Arc<rustls::ClientConfig>,
    token: String,
    patience: Duration,
}

/// Why a file did not get through. It never holds the token.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The server's status, if it refused.
    pub status: Option<u16>,
    /// Its warning text, or else the start of its body, or else the cause on our side.
    pub text: String,
}

impl Https {
    /// Trusts the certificates in the PEM or DER file `ca`, or else the system's roots.
    pub fn new(ca: Option<&Path>, token: &str) -> Result<Self, Error> {
        if token.is_empty() || !token.bytes().all(|octet| octet.is_ascii_graphic()) {
            return Err(Error::new("the access token is not one word of ASCII", "check its file"));
        }
        Ok(Self { tls: tls::config(ca)?, token: token.into(), patience: Duration::from_secs(30) })
    }

    /// Gives up on a server that takes and sends nothing for so long; 30 s unless set.
    pub fn with_patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Posts the mcdata-info body `info` and the file to `store`, and gives the file's URL.
    pub fn upload(&self, store: &str, info: &[u8], file: &Path) -> Result<String, Failure> {
        self.post(store, info, file).map_err(|failure| self.fit_to_show(failure))
    }

    /// Writes the file at `url` to `to`, and gives its size. The token goes to whatever host `url`
    /// names: see [`same_server`].
    pub fn download(&self, url: &str, to: &mut dyn Write) -> Result<u64, Failure> {
        self.get(url, to).map_err(|failure| self.fit_to_show(failure))
    }

    fn post(&self, store: &str, info: &[u8], path: &Path) -> Result<String, Failure> {
        let (store, size) = (parse(store)?, file_size(path)?);
        let file = File::open(path).map_err(|error| unreadable(path, error))?;
        let boundary = format!("mcx{:032x}", fastrand::u128(..));
        let first =
            format!("--{boundary}\r\nContent-Type: application/vnd.3gpp.mcdata-info+xml\r\n\r\n");
        let second = format!(
            "\r\n--{boundary}\r\nContent-Type: application/octet-stream\r\n\
             Content-Length: {size}\r\n\r\n"
        );
        let before = [first.as_bytes(), info, second.as_bytes()].concat();
        let after = format!("\r\n--{boundary}--\r\n");
        let length = (before.len() + after.len()) as u64 + size;
        let request = self
            .request(Method::POST, &store)?
            .header(header::CONTENT_TYPE, format!("multipart/mixed; boundary={boundary}"));
        let mut body = before.chain(file.take(size)).chain(after.as_bytes());
        let answer = Exchange::run(self, request, Some((&mut body, length)))?;
        if !answer.head.status().is_success() {
            return Err(answer.refusal());
        }
        let location = answer.head.headers().get(header::LOCATION).and_then(|it| it.to_str().ok());
        let location = location.filter(|it| !it.is_empty());
        let url = resolve(&store, location.ok_or_else(|| failure("the answer has no Location"))?);
        if self.token.len() >= limits::DISTINCT_TOKEN && url.contains(&self.token) {
            return Err(failure(
                "the file's URL holds the access token, which its recipients would get",
            ));
        }
        parse(&url).map(|_| url)
    }

    fn get(&self, url: &str, to: &mut dyn Write) -> Result<u64, Failure> {
        let request = self.request(Method::GET, &parse(url)?)?;
        let mut answer =
            Exchange::run(self, request.header(header::ACCEPT_ENCODING, "identity"), None)?;
        if answer.head.status() != 200 {
            return Err(answer.refusal());
        }
        if answer.is_coded() {
            return Err(failure(
                "the file comes in a coding, such as gzip, that was not asked for",
            ));
        }
        within_limit(answer.length().unwrap_or(0))?;
        let (mut size, mut buffer) = (0, vec![0; exchange::CHUNK]);
        while let read @ 1.. = answer.read(&mut buffer)? {
            size = within_limit(size + read as u64)?;
            to.write_all(&buffer[..read])
                .map_err(|error| failure(format!("cannot write the file: {error}")))?;
        }
        Ok(size)
    }

    fn request(&self, method: Method, url: &Uri) -> Result<request::Builder, Failure> {
        let mut bearer =
            HeaderValue::try_from(format!("Bearer {}", self.token)).map_err(failure)?;
        bearer.set_sensitive(true);
        let request = Request::builder().method(method).uri(url);
        Ok(request.header(header::AUTHORIZATION, bearer).header(header::CONNECTION, "close"))
    }

    /// A server may quote the token, and may send anything as its excuse.
    fn fit_to_show(&self, Failure { status, text }: Failure) -> Failure {
        let text = text.replace(&self.token, "[token]");
        // A long token may have been cut off where we stopped reading.
        let start = self.token.get(..16).and_then(|start| text.find(start));
        let words = text[..start.unwrap_or(text.len())].split(|c: char| c.is_control() || c == ' ');
        let text = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        let most = if status.is_some() { EXCUSE_CHARACTERS } else { usize::MAX };
        Failure { status, text: text.chars().take(most).collect() }
    }
}

/// The size of a file that can be uploaded, or why it cannot.
pub(crate) fn file_size(path: &Path) -> Result<u64, Failure> {
    let facts = path.metadata().map_err(|error| unreadable(path, error))?;
    if !facts.is_file() {
        return Err(unreadable(path, "it is not a plain file"));
    }
    within_limit(facts.len())
}

/// Whether both are `https` URLs of one host and port.
pub fn same_server(one: &str, other: &str) -> bool {
    let server = |url| {
        let url = parse(url).ok()?;
        Some((url.host()?.to_lowercase(), url.port_u16().unwrap_or(443)))
    };
    server(one).is_some() && server(one) == server(other)
}

fn within_limit(size: u64) -> Result<u64, Failure> {
    if size > LARGEST_FILE {
        return Err(failure(format!("the file is over the limit of {} GiB", LARGEST_FILE >> 30)));
    }
    Ok(size)
}

fn parse(url: &str) -> Result<Uri, Failure> {
    if url.len() > limits::URL_OCTETS {
        return Err(failure(format!("the URL is over the limit of {} octets", limits::URL_OCTETS)));
    }
    let uri: Uri = url.parse().map_err(|error| failure(format!("{url:?} is no URL: {error}")))?;
    match uri.authority() {
        Some(it) if it.as_str().contains('@') => Err(failure("the URL holds a user name")),
        Some(it) if it.port().is_none() && it.as_str().trim_end_matches(':') != it.host() => {
            Err(failure(format!("{url:?} has a wrong port")))
        }
        Some(_) if uri.scheme_str() == Some("https") => Ok(uri),
        _ => Err(failure(format!("{url:?} is not an https URL"))),
    }
}

/// A Location may be relative (RFC 7231 7.1.2).
fn resolve(base: &Uri, location: &str) -> String {
    let server = base.authority().map_or("", |it| it.as_str());
    let first_segment = location.split(['/', '?', '#']).next().unwrap_or_default();
    match location.as_bytes() {
        [b'/', b'/', ..] => format!("https:{location}"),
        [b'/', ..] => format!("https://{server}{location}"),
        _ if first_segment.contains(':') => location.to_owned(),
        _ => {
            let folder = base.path().rsplit_once('/').map_or("", |(folder, _)| folder);
            format!("https://{server}{folder}/{location}")
        }
    }
}

pub(crate) fn failure(cause: impl fmt::Display) -> Failure {
    Failure { status: None, text: cause.to_string() }
}

fn unreadable(path: &Path, cause: impl fmt::Display) -> Failure {
    failure(format!("{}: cannot read: {cause}", path.display()))
}

impl fmt::Debug for Https {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Https").field("patience", &self.patience).finish_non_exhaustive()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.status {
            Some(status) => write!(f, "HTTP {status}: {}", self.text),
            None => f.write_str(&self.text),
        }
    }
}

impl std::error::Error for Failure {}
