//! The settings of a client that has a server.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

use mcx_network::digest::{Credentials, Operator};
use mcx_network::info::{Service, Token};
use mcx_specs::{Error, choose, quoted, text};
use toml::de::{DeTable, DeValue};

use super::address;
use crate::{https, limits};

pub(super) const KEYS: [&str; 12] = [
    "server",
    "transport",
    "psi",
    "sip_port",
    "mtu",
    "credentials",
    "token_file",
    "ca",
    "store",
    "downloads",
    "applications",
    "service",
];

/// The keys that name a file or a folder, which in a profile is relative to the profile.
pub(super) const PATHS: [&str; 4] = ["credentials", "token_file", "ca", "downloads"];

const SIP_PORT: u16 = 5060;
const SECRET_FILE_OCTETS: u64 = 16 << 10;

/// `Debug` shows none of its secrets.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    /// `HOST:PORT`, and the addresses that it stands for, IPv4 first.
    pub(crate) server: Option<(String, Vec<SocketAddr>)>,
    pub(crate) tcp: bool,
    pub(crate) psi: Option<String>,
    pub(crate) port: Option<u16>,
    /// Where a station has bound its SIP sockets.
    pub(crate) bound: Option<SocketAddr>,
    pub(crate) mtu: Option<u16>,
    /// With an empty name if the file gives none.
    pub(crate) credentials: Option<Credentials>,
    pub(crate) token: Option<Token>,
    pub(crate) ca: Option<PathBuf>,
    pub(crate) store: Option<String>,
    /// In a replay: the store that downloads trust, of which the machines have yet to hear. Such a
    /// client also registers only when the trace says so.
    pub(crate) replayed_store: Option<&'static str>,
    pub(crate) downloads: PathBuf,
    pub(crate) applications: BTreeSet<u32>,
    pub(crate) service: Service,
}

impl Settings {
    pub(super) fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        let (path, value) = (Path::new(value), value.trim());
        let wrong =
            |what: &str, help: &str| Error::new(format!("{} is not {what}", quoted(value)), help);
        match key {
            "server" => self.server = Some(look_up(value)?),
            "transport" => self.tcp = choose("transport", value, [("udp", false), ("tcp", true)])?,
            "psi" if !is_sip_uri(value) => {
                return Err(wrong("a SIP URI", "write one such as `sip:mcdata-pf@example.org`"));
            }
            "psi" => self.psi = Some(address::identity(value)?),
            "sip_port" => {
                self.port = Some(value.parse().map_err(|_| wrong("a port", "use 0 to 65535"))?);
            }
            "mtu" => {
                let mtu = value.parse().ok().filter(|mtu| *mtu >= 576);
                self.mtu = Some(mtu.ok_or(wrong("an MTU", "use 576 to 65535"))?);
            }
            "credentials" => self.credentials = Some(credentials(path)?),
            "token_file" => self.token = Some(token(path)?),
            "ca" => self.ca = Some(https::Https::new(Some(path), "-").map(|_| path.to_owned())?),
            "store" if value.len() > limits::URL_OCTETS || !https::same_server(value, value) => {
                return Err(wrong("an https URL", "write one such as `https://example.org/files`"));
            }
            "store" => self.store = Some(value.to_owned()),
            "downloads" if path.is_file() => return Err(wrong("a folder", "name one")),
            "downloads" => self.downloads = path.to_owned(),
            "applications" => {
                let ids = value.split(',').map(str::trim).filter(|id| !id.is_empty());
                let ids = ids.map(|id| id.parse::<u8>().map(u32::from)).collect::<Result<_, _>>();
                let help = "use numbers from 0 to 255, such as `1,7`";
                self.applications = ids.map_err(|_| wrong("a list of Application IDs", help))?;
            }
            _ => self.service = choose("service", value, Service::ALL.map(|it| (it.name(), it)))?,
        }
        Ok(())
    }

    /// The server's address, and the bound address of its IP version if there is one.
    pub(crate) fn route(&self, binds: &[SocketAddr]) -> Option<(SocketAddr, Option<IpAddr>)> {
        let (_, all) = self.server.as_ref()?;
        let own = |to: &SocketAddr| binds.iter().find(|own| own.is_ipv6() == to.is_ipv6());
        let server = all.iter().find(|to| own(to).is_some()).or(all.first())?;
        Some((*server, own(server).map(SocketAddr::ip).filter(|ip| !ip.is_unspecified())))
    }
}

fn is_sip_uri(text: &str) -> bool {
    let scheme = text.split_once(':').map(|(scheme, _)| scheme.to_ascii_lowercase());
    matches!(scheme.as_deref(), Some("sip" | "sips")) && mcx_network::sip::parse_uri(text).is_ok()
}

fn look_up(text: &str) -> Result<(String, Vec<SocketAddr>), Error> {
    let help = "write HOST:PORT, such as `127.0.0.1:5060`, `[::1]:5060` or `mc.example.org:5060`";
    let name = match text.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(ip) => SocketAddr::new(ip, SIP_PORT).to_string(),
        Err(_) if text.contains(':') => text.to_owned(),
        Err(_) => format!("{text}:{SIP_PORT}"),
    };
    let unknown = |cause| Error::new(format!("cannot find {}: {cause}", quoted(text)), help);
    let found = name.to_socket_addrs().map_err(|error| unknown(error.to_string()))?;
    let is_real =
        |to: &SocketAddr| to.port() != 0 && !to.ip().is_unspecified() && !to.ip().is_multicast();
    let mut all: Vec<_> = found.filter(is_real).collect();
    all.sort_by_key(SocketAddr::is_ipv6);
    if all.is_empty() {
        return Err(unknown("nothing can be sent there".to_owned()));
    }
    Ok((name, all))
}

/// No error about such a file quotes any of it.
fn secret_file(path: &Path) -> Result<String, Error> {
    text::read(path, SECRET_FILE_OCTETS)
        .map_err(|error| Error::new(format!("{}: {}", path.display(), error.cause), error.help))
}

fn token(path: &Path) -> Result<Token, Error> {
    let token = secret_file(path)?.trim().to_owned();
    let fits = |octet: u8| octet.is_ascii_graphic() && !b"<>&\"".contains(&octet);
    if token.is_empty() || !token.bytes().all(fits) {
        let cause = format!("{} does not hold an access token", path.display());
        return Err(Error::new(cause, "put just the token in it, on one line"));
    }
    Ok(Token(token))
}

fn credentials(path: &Path) -> Result<Credentials, Error> {
    const NAMES: [&str; 5] = ["username", "password", "k", "op", "opc"];
    let text = secret_file(path)?;
    let help = "write `password = \"...\"`, or `k` with `op` or `opc`; and maybe `username`";
    let fault = |at: usize, cause: &str| {
        let line = text.bytes().take(at).filter(|octet| *octet == b'\n').count() + 1;
        Error::new(format!("{}:{line}: {cause}", path.display()), help)
    };
    let table = DeTable::parse(&text)
        .map_err(|error| fault(error.span().unwrap_or_default().start, "not TOML"))?;
    let mut given = BTreeMap::new();
    for (key, value) in table.get_ref() {
        let at = key.span().start;
        let name = NAMES.into_iter().find(|name| name.eq_ignore_ascii_case(key.get_ref()));
        let name = name.ok_or_else(|| fault(at, "this key is not known"))?;
        let DeValue::String(value) = value.get_ref() else {
            return Err(fault(at, &format!("`{name}` needs double quotes")));
        };
        if given.insert(name, (at, &**value)).is_some() {
            return Err(fault(at, &format!("`{name}` is given twice")));
        }
    }
    let block = |name: &str| {
        let ((at, digits), mut block) = (given[name], [0; 16]);
        let read = hex::decode_to_slice(digits.replace([' ', ':'], ""), &mut block);
        read.map(|()| block).map_err(|_| fault(at, &format!("`{name}` is not 32 hex digits")))
    };
    let username = given.get("username").map_or("", |(_, name)| name.trim());
    match given.keys().copied().filter(|name| *name != "username").collect::<Vec<_>>()[..] {
        ["password"] => Ok(Credentials::password(username, given["password"].1)),
        ["k", "op"] => Ok(Credentials::aka(username, block("k")?, Operator::Op(block("op")?))),
        ["k", "opc"] => Ok(Credentials::aka(username, block("k")?, Operator::Opc(block("opc")?))),
        _ => Err(fault(0, "it needs either a password or one pair of AKA keys")),
    }
}
