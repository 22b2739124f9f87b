//! Identities and addresses, as users write them.

use std::net::{IpAddr, Ipv6Addr, SocketAddr, SocketAddrV6};

use mcx_specs::{Error, quoted};

use crate::limits::IDENTITY_OCTETS;

/// The port of the off-network protocol.
pub(crate) const PORT: u16 = 8809;

pub(crate) fn identity(text: &str) -> Result<String, Error> {
    let text = text.trim();
    let help = "write a URI, such as `sip:alice@example.org`";
    if text.is_empty() || text.len() > IDENTITY_OCTETS {
        return Err(Error::new(format!("an identity has 1 to {IDENTITY_OCTETS} octets"), help));
    }
    if text.chars().any(|c| c.is_control() || c.is_whitespace()) {
        let cause = format!("{} has a space or a control character", quoted(text));
        return Err(Error::new(cause, help));
    }
    Ok(text.to_owned())
}

/// `IP` or `IP:PORT`. IPv6 has brackets if a port follows, and may have a `%` and an interface.
pub(crate) fn socket(text: &str) -> Result<SocketAddr, Error> {
    let text = text.trim();
    let wrong = || {
        let help =
            "write an IP address and maybe a port: `127.0.0.2`, `127.0.0.1:9000`, `[::1]:9000`";
        Error::new(format!("{} is not an address", quoted(text)), help)
    };
    let (host, port) = match text.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((host, "")) => (host, None),
        Some((host, rest)) => (host, Some(rest.strip_prefix(':').ok_or_else(wrong)?)),
        None => match text.split_once(':') {
            Some((host, port)) if !port.contains(':') => (host, Some(port)),
            _ => (text, None),
        },
    };
    let port = port.map_or(Ok(PORT), str::parse).map_err(|_| wrong())?;
    if host.eq_ignore_ascii_case("localhost") {
        return Ok(([127, 0, 0, 1], port).into());
    }
    let Some((ip, interface)) = host.split_once('%') else {
        return Ok((host.parse::<IpAddr>().map_err(|_| wrong())?.to_canonical(), port).into());
    };
    let ip: Ipv6Addr = ip.parse().map_err(|_| wrong())?;
    let named = || if_addrs::get_if_addrs().ok()?.iter().find(|own| own.name == interface)?.index;
    let scope = interface.parse().ok().or_else(named).ok_or_else(|| {
        Error::new(format!("there is no interface {}", quoted(interface)), "see `ip link`")
    })?;
    Ok(SocketAddrV6::new(ip, port, 0, scope).into())
}

/// An address that can be sent to.
pub(crate) fn destination(text: &str) -> Result<SocketAddr, Error> {
    let address = socket(text)?;
    if address.ip().is_unspecified() || address.port() == 0 {
        let cause = format!("nothing can be sent to {address}");
        return Err(Error::new(cause, "give a real address and port"));
    }
    Ok(address)
}

/// Splits `URI=IP` where the address starts. A URI may have `=` in its parameters.
pub(crate) fn split(text: &str) -> (&str, Option<&str>) {
    match text.rsplit_once('=') {
        Some((uri, address)) if socket(address).is_ok() => (uri, Some(address)),
        Some((uri, _)) if uri.rsplit_once(';').is_some_and(|(_, last)| !last.contains('=')) => {
            (text, None)
        }
        Some((uri, address)) => (uri, Some(address)),
        None => (text, None),
    }
}
