//! The test system's way to a client, and its clock.

mod live;
mod simulated;
mod streams;
mod transfers;

use std::net::SocketAddr;
use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use mcx_client::{Datagram, Line};
use mcx_specs::Error;

use super::network::Kit;
use crate::store::Request;
pub use live::Iut;
pub(super) use live::Live;
pub(super) use simulated::Simulated;

/// Where the client and the test system listen.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub(super) ue: SocketAddr,
    pub(super) ss: SocketAddr,
    /// Their ports for PC5, in that order.
    pub(super) pc5: [u16; 2],
}

impl Ends {
    pub(super) fn of_pc5(mut self) -> Self {
        self.ue.set_port(self.pc5[0]);
        self.ss.set_port(self.pc5[1]);
        self
    }
}

/// Something that came from the client's side.
pub(super) enum Heard {
    Datagram(Datagram),
    /// One SIP message by TCP.
    Stream(Datagram),
    /// A request to the store, or why a connection brought none.
    Http(Result<Request, String>),
    Line(Line),
    /// The client is gone, in this way.
    Gone(String),
    Interrupt,
    /// The run cannot be made at all.
    Trouble(Error),
}

/// Times count from the start of the run.
pub(super) trait Link {
    fn ends(&self) -> Ends;

    /// The time of day at the start, since 1970.
    fn epoch(&self) -> Duration;

    fn now(&mut self) -> Duration;

    fn tell(&mut self, user_event: &Line);

    fn send(&mut self, datagram: &Datagram);

    /// Sends a SIP message by TCP.
    fn send_stream(&mut self, message: &Datagram);

    /// What the client was given, in a case with a server.
    fn kit(&self) -> Option<Rc<Kit>>;

    /// The next thing that has come, or that comes by `until`.
    fn next(&mut self, until: Duration) -> Option<Heard>;

    /// The time since the clock was last read went on the test system's own work, and is no stall.
    fn was_computing(&mut self) {}

    /// Ends the client, and says so if it does not end.
    fn close(&mut self) -> Result<(), String> {
        Ok(())
    }

    /// The times in which the test system should have run and did not.
    fn stalls(&self) -> &[Range<Duration>] {
        &[]
    }
}
