//! A station's dealings with the server: SIP in its loop, and HTTPS on threads beside it.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::path::Path;

use mcx_model::network::Transaction;
use mcx_specs::Error;

use super::sip::News;
use super::{BATCH, Console, Input, Station, failed};
use crate::https::{self, Failure};
use crate::transfer::{Done, Partials, Transfer};
use crate::{Datagram, Line, limits};

/// The uploads and downloads that run, and those that wait their turn.
#[derive(Default)]
pub(super) struct Transfers {
    running: usize,
    waiting: VecDeque<Transfer>,
    partials: Partials,
}

impl Drop for Transfers {
    fn drop(&mut self) {
        self.partials.close();
    }
}

impl Console {
    pub(crate) fn transferred(&self, request: Transaction, result: Result<Done, Failure>) {
        self.send(Input::Transferred(request, result));
    }
}

impl Station {
    pub(crate) fn sip_address(&self) -> Option<SocketAddr> {
        self.sip.as_ref().map(|sip| sip.own)
    }

    /// Tells of a file that cannot be sent before anything is asked of the server.
    pub(super) fn check_file(&self, line: Line) -> Result<Line, Error> {
        let text = |key| line.get(key).and_then(|it| it.as_str());
        if let (Some("send-file"), Some(path)) = (text("name"), text("path"))
            && !self.is_paced
        {
            https::file_size(Path::new(path)).map_err(|failure| Error::new(failure.text, ""))?;
        }
        Ok(line)
    }

    /// Gives the client what the SIP sockets have, and says whether more may wait.
    pub(super) fn receive_sip(&mut self) -> Result<bool, Error> {
        let Some((all, is_busy)) = self.sip.as_mut().map(|sip| sip.receive(BATCH)) else {
            return Ok(false);
        };
        for news in all {
            self.client.set_time(self.now());
            match news {
                News::Datagram(datagram) => {
                    self.record_sip(&datagram, false)?;
                    self.client.receive(self.now(), &datagram);
                }
                News::Message(message) => {
                    self.record_sip(&message, true)?;
                    self.client.receive_stream(self.now(), &message);
                }
                News::Fault(peer, fault) => self.client.refuse_stream(peer, &fault),
                News::Ended { peer, refused, cause } => {
                    self.client.disconnected(self.now(), peer, refused, &cause);
                }
            }
            self.send_all()?;
        }
        Ok(is_busy)
    }

    pub(super) fn send_sip(&mut self, message: &Datagram, tcp: bool) -> Result<(), Error> {
        let Some(sip) = &mut self.sip else { return Ok(()) };
        if tcp {
            sip.write(message);
        } else if let Err(error) = sip.send(message) {
            self.client.unsent(format!("cannot send to {}: {error}", message.to));
            return Ok(());
        }
        self.record_sip(message, tcp)
    }

    fn record_sip(&mut self, message: &Datagram, tcp: bool) -> Result<(), Error> {
        let Some(capture) = &mut self.capture else { return Ok(()) };
        let shown = Datagram::new(message.from, message.to, self.client.redacted(&message.bytes));
        let time = self.start.1 + self.start.0.elapsed();
        let recorded =
            if tcp { capture.record_stream(time, &shown) } else { capture.record(time, &shown) };
        recorded.map_err(failed("cannot write the capture"))
    }

    pub(super) fn start_transfer(&mut self, transfer: Transfer) {
        // A replay has no files, and gives the results itself.
        if self.is_paced {
            return;
        }
        if self.transfers.running == limits::TRANSFERS {
            return self.transfers.waiting.push_back(transfer);
        }
        self.transfers.running += 1;
        let (console, partials) = (self.console(), self.transfers.partials.clone());
        std::thread::spawn(move || {
            console.transferred(transfer.request, transfer.run_among(&partials))
        });
    }

    pub(super) fn end_transfer(&mut self, request: Transaction, result: Result<Done, Failure>) {
        self.client.set_time(self.now());
        self.client.conclude_transfer(request, result);
        self.transfers.running = self.transfers.running.saturating_sub(1);
        if let Some(next) = self.transfers.waiting.pop_front() {
            self.start_transfer(next);
        }
    }
}
