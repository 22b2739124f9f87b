//! What one run makes for its client: token, credentials, keys, a file, and the store with its CA.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use mcx_client::Line;
use mcx_codec::Time;
use mcx_mikey::{IMessage, Key, Offer, Purpose, Random, TestKeys};
use mcx_network::digest::{Credentials, Operator};
use mcx_specs::Error;
use serde_json::Value;
use tempfile::TempDir;

use super::{HTTP, PSI, REALM, identify, messages};
use crate::cases::{Plan, SS, UE};
use crate::store::{Request, Store, Terms};

/// The client's keys that only the test system sets, whether or not it does in this run.
pub(in crate::cases) const OWN_KEYS: [&str; 10] = [
    "server",
    "transport",
    "psi",
    "sip_port",
    "credentials",
    "token_file",
    "ca",
    "store",
    "downloads",
    "keys",
];
const LARGEST_FILE: u64 = 1_000_000_000;
/// What a careless reader takes for the end of a part or of a text.
const AWKWARD: &[u8] = b"\0\r\n\r\n--boundary\r\n--\r\n\n\xff\x1a";

pub(in crate::cases) struct Kit {
    folder: TempDir,
    pub(super) token: String,
    pub(super) credentials: Credentials,
    /// Every text that must not reach the output, the token among them.
    secrets: Vec<String>,
    pub(super) is_tcp: bool,
    knows_store: bool,
    store: Option<(Store, Receiver<Result<Request, String>>)>,
    /// A PCK, and the test system's I_MESSAGE that carries it.
    pub(super) offer: Option<(Key, IMessage)>,
}

type Made<T> = Result<T, Box<dyn std::error::Error>>;

impl Kit {
    /// `None` for a case that needs no server. `now` is the time since 1970.
    pub(in crate::cases) fn new(plan: &Plan, now: Duration) -> Result<Option<Self>, Error> {
        if !super::is_needed(plan.case) {
            return Ok(None);
        }
        if let Some(other) = messages(plan.case).find(|it| identify(&it.name).is_none()) {
            let cause = format!("{} cannot be in a case with SIP or HTTP", other.name);
            return Err(Error::new(cause, "split the case").at(&plan.case.name));
        }
        let size = size(plan.option("size").unwrap_or("100kB"))?;
        let made = Self::make(plan, size, Time(now.as_secs()));
        made.map(Some).map_err(|it| Error::new(format!("cannot set up the server: {it}"), ""))
    }

    fn make(plan: &Plan, size: u64, now: Time) -> Made<Self> {
        let is =
            |key, value: &str| plan.option(key).is_some_and(|it| it.eq_ignore_ascii_case(value));
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix("mcxcheck-").tempdir()?;
        let path = |name| folder.path().join(name);

        let [token, k, opc] = [(); 3].map(|()| fastrand::u128(..).to_be_bytes());
        let secrets = Vec::from([token, k, opc].map(hex::encode));
        let username = UE.trim_start_matches("sip:");
        let (credentials, secret) = match is("auth", "password") {
            true => (Credentials::password(username, &secrets[1]), "password"),
            false => (Credentials::aka(username, k, Operator::Opc(opc)), "k"),
        };
        let mut file = format!("username = \"{username}\"\n{secret} = \"{}\"\n", secrets[1]);
        if credentials.is_aka() {
            file += &format!("opc = \"{}\"\n", secrets[2]);
        }
        fs::write(path("credentials.toml"), file)?;
        fs::write(path("token"), format!("{}\n", secrets[0]))?;

        let (mut store, mut offer) = (None, None);
        if messages(plan.case).any(|it| matches!(identify(&it.name), Some(Ok((_, HTTP))))) {
            write_file(&path("file.bin"), size)?;
            fs::create_dir(path("downloads"))?;
            let (token, file) = (secrets[0].clone(), path("file.bin"));
            let terms = Terms { token, file, largest_body: size + (1 << 20) };
            let (tell, heard) = mpsc::channel();
            let hear = move |request| _ = tell.send(request);
            let started = Store::start(Ipv4Addr::LOCALHOST.into(), "127.0.0.1", terms, hear)?;
            fs::write(path("ca.pem"), &started.ca)?;
            store = Some((started, heard));
        }
        if messages(plan.case).any(|it| it.fields.iter().any(|(key, _)| key == "mikey")) {
            let random = &mut Random::system()?;
            let keys = TestKeys::new(&format!("kms.{REALM}"), now).make(&[UE, SS], random)?;
            fs::write(path("keys.json"), keys.expose_file())?;
            let key = Key::new(Purpose::Pck, random);
            let message = keys.offer(&Offer::new(SS, UE, now), &key, random)?;
            offer = Some((key, message));
        }
        let (is_tcp, knows_store) = (is("transport", "tcp"), is("store", "known"));
        let token = secrets[0].clone();
        Ok(Self { folder, token, credentials, secrets, is_tcp, knows_store, store, offer })
    }

    /// The keys of the client's profile, which are also its flags.
    pub(in crate::cases) fn settings(&self, server: SocketAddr) -> Vec<(&'static str, String)> {
        let path = |name| self.folder.path().join(name).display().to_string();
        let mut all = vec![
            ("server", server.to_string()),
            ("transport", if self.is_tcp { "tcp" } else { "udp" }.to_owned()),
            ("psi", PSI.to_owned()),
            ("credentials", path("credentials.toml")),
            ("token_file", path("token")),
        ];
        if let Some(url) = self.store_url() {
            all.extend([("ca", path("ca.pem")), ("downloads", path("downloads"))]);
            all.extend(self.knows_store.then_some(("store", url)));
        }
        all.extend(self.offer.is_some().then(|| ("keys", path("keys.json"))));
        all
    }

    pub(in crate::cases) fn store_url(&self) -> Option<String> {
        self.store.as_ref().map(|(store, _)| format!("https://{}/files", store.address))
    }

    pub(in crate::cases) fn file_url(&self) -> Option<String> {
        self.store_url().map(|store| store + "/1")
    }

    pub(in crate::cases) fn file(&self) -> PathBuf {
        self.folder.path().join("file.bin")
    }

    /// Whether `path` is a download with just the octets of the run's file.
    pub(in crate::cases) fn is_copy(&self, path: &Path) -> bool {
        let compare = || -> io::Result<bool> {
            let downloads = self.folder.path().join("downloads").canonicalize()?;
            if !path.canonicalize()?.starts_with(downloads) || !path.is_file() {
                return Ok(false);
            }
            let files = [File::open(path)?, File::open(self.file())?];
            loop {
                let mut chunks = [Vec::new(), Vec::new()];
                for (file, chunk) in files.iter().zip(&mut chunks) {
                    file.take(1 << 20).read_to_end(chunk)?;
                }
                if chunks[0] != chunks[1] || chunks[0].is_empty() {
                    return Ok(chunks[0] == chunks[1]);
                }
            }
        };
        compare().unwrap_or(false)
    }

    /// The next request that the store has read, or reads within `wait`.
    pub(in crate::cases) fn request(&self, wait: Duration) -> Option<Result<Request, String>> {
        self.store.as_ref()?.1.recv_timeout(wait).ok()
    }

    /// A SIP message without secrets, and as long as before.
    pub(in crate::cases) fn redact(&self, octets: &[u8]) -> Vec<u8> {
        mcx_network::sip::redact(octets, &Vec::from_iter(self.secrets.iter().map(String::as_str)))
    }

    /// A client may put a secret in anything that it sends or prints, also as hex.
    pub(in crate::cases) fn scrub(&self, text: &str) -> String {
        self.secrets.iter().fold(text.to_owned(), |text, secret| {
            let stars = "*".repeat(secret.len());
            let text = text.replace(secret, &stars).replace(&secret.to_uppercase(), &stars);
            text.replace(&hex::encode(secret), &hex::encode(stars))
        })
    }

    pub(in crate::cases) fn scrub_line(&self, line: Line) -> Line {
        serde_json::from_str(&self.scrub(&Value::Object(line).to_string())).unwrap_or_default()
    }
}

/// A number of octets, such as `100kB`.
fn size(text: &str) -> Result<u64, Error> {
    let lower = text.to_lowercase();
    let number = lower.trim_end_matches(char::is_alphabetic);
    let units = [("", 1), ("b", 1), ("kb", 1000), ("mb", 1_000_000)];
    let unit = units.iter().find(|(name, _)| *name == &lower[number.len()..]);
    let size = unit.and_then(|(_, unit)| number.trim().parse::<u64>().ok()?.checked_mul(*unit));
    size.filter(|size| *size <= LARGEST_FILE).ok_or_else(|| {
        Error::new(format!("{text:?} is no size up to 1000MB"), "write it like 100kB").at("size")
    })
}

/// The blocks are numbered, so that one in the wrong place shows.
fn write_file(path: &Path, size: u64) -> io::Result<()> {
    let (mut file, mut block) = (File::create(path)?, vec![0; 10_007]);
    fastrand::Rng::with_seed(size).fill(&mut block);
    block[..AWKWARD.len()].copy_from_slice(AWKWARD);
    for start in (0..size).step_by(block.len()) {
        block[AWKWARD.len()..][..8].copy_from_slice(&start.to_be_bytes());
        file.write_all(&block[..block.len().min((size - start) as usize)])?;
    }
    Ok(())
}
