//! The test system's media storage function: HTTPS on loopback, with a certificate made for the run.
//!
//! It streams each request, hands up what it found, and answers as it is told.

mod identity;
mod parts;
mod serving;
#[cfg(test)]
mod tests;

use std::io;
use std::net::{IpAddr, SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::thread;

pub use parts::Part;

/// Connections served at once.
const MOST_CONNECTIONS: usize = 16;

/// A running store. It stops listening when dropped.
#[derive(Debug)]
pub struct Store {
    /// Where it listens.
    pub address: SocketAddr,
    /// The certificate of its CA, as PEM.
    pub ca: String,
    stopped: Arc<AtomicBool>,
}

/// What a store is to hold requests against.
pub struct Terms {
    /// The access token.
    pub token: String,
    /// The file that is to be uploaded.
    pub file: PathBuf,
    /// A longer body gets 413 before it is read.
    pub largest_body: u64,
}

/// A request, read to its end.
#[derive(Debug)]
pub struct Request {
    /// `POST` or `GET`.
    pub method: String,
    /// Its target, as an absolute URL made with the Host header.
    pub url: String,
    /// Whether its bearer token is the right one, if it has one.
    pub token: Option<bool>,
    /// Its media type, in lower case.
    pub content_type: Option<String>,
    /// The parts of its body, or why they were not read. In that case, and without the right
    /// token, it has been refused already.
    pub parts: Result<Vec<Part>, String>,
    /// Takes the answer. If it is dropped, the store hangs up.
    pub answer: Sender<Answer>,
}

/// What the store says.
#[derive(Clone, Debug)]
pub enum Answer {
    /// A status with these headers and no body.
    Status(u16, Vec<(&'static str, String)>),
    /// 200 with the file of the [`Terms`].
    File,
    /// These octets, whatever they are.
    Raw(Vec<u8>),
}

impl Store {
    /// Listens on a free port of `ip`, with a certificate for `name`. `hear` gets each request, or
    /// why a connection brought none.
    pub fn start(
        ip: IpAddr,
        name: &str,
        terms: Terms,
        hear: impl Fn(Result<Request, String>) + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let (ca, tls) = identity::make(name)?;
        let listener = TcpListener::bind((ip, 0))?;
        let this = Self { address: listener.local_addr()?, ca, stopped: Arc::default() };
        let (stopped, shared) = (this.stopped.clone(), Arc::new((terms, hear)));
        thread::Builder::new().spawn(move || {
            for socket in listener.incoming().take_while(|_| !stopped.load(Ordering::SeqCst)) {
                let Ok(socket) = socket else { break };
                if Arc::strong_count(&shared) <= MOST_CONNECTIONS {
                    let (tls, shared) = (tls.clone(), shared.clone());
                    let serve = move || serving::serve(socket, tls, &shared.0, &shared.1);
                    _ = thread::Builder::new().spawn(serve);
                }
            }
        })?;
        Ok(this)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        // Wakes the listener.
        _ = TcpStream::connect(self.address);
    }
}
