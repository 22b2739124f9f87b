//! The ports of PC5, which has no port in the standard since it has no IP.

use mcx_specs::{Error, quoted};

use super::{Profile, address, put, switch};
use crate::limits;

/// Where PC5 goes unless a port is given.
pub(crate) const PORT: u16 = 8810;

#[derive(Clone, Debug, Default)]
pub(crate) struct Pc5 {
    /// The client's own, if it uses PC5 at all. With 0 the system picks one.
    pub(crate) port: Option<u16>,
    /// The peers whose port differs.
    pub(crate) peers: Vec<(String, u16)>,
    /// Whether every sign of a member is told, as a trace has it, and not only the first.
    pub(crate) tells_again: bool,
}

impl Profile {
    pub(super) fn set_pc5(&mut self, value: &str) -> Result<(), Error> {
        let cause = format!("{} is not a port", quoted(value));
        let wrong = |_| Error::new(cause, format!("use a number, `true` for {PORT}, or `false`"));
        let named = || switch(value).map(|is_on| is_on.then_some(PORT)).map_err(wrong);
        self.pc5.port = value.trim().parse().map_or_else(|_| named(), |port| Ok(Some(port)))?;
        Ok(())
    }

    pub(super) fn set_pc5_peer(&mut self, value: &str) -> Result<(), Error> {
        let help = "write URI=PORT, such as `sip:bob@example.org=8811`";
        let parts = value.rsplit_once('=');
        match parts.map(|(uri, port)| (uri, port.trim().parse())) {
            Some((uri, Ok(port @ 1..))) => {
                put(&mut self.pc5.peers, &address::identity(uri)?, port, limits::CONFIGURED_PEERS)
            }
            _ => Err(Error::new("the peer has no port from 1 to 65535", help)),
        }
    }
}
