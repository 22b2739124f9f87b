//! A TLS connection whose certificate is checked, and which can be read while it is written.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mcx_specs::Error;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName};
use rustls::{CertificateError, ClientConfig, ClientConnection, RootCertStore};
use ureq_proto::http::Uri;

const LARGEST_CA_FILE: u64 = 1 << 20;
/// How long a write blocks before we look for an early answer.
const GLANCE: Duration = Duration::from_millis(50);

/// The cryptography of TLS, which the test system's store shares.
#[allow(deprecated, reason = "ring has no post-quantum key exchange, but is light to build")]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

pub(super) fn config(ca: Option<&Path>) -> Result<Arc<ClientConfig>, Error> {
    let mut roots = RootCertStore::empty();
    match ca {
        Some(path) => {
            if roots.add_parsable_certificates(certificates(path)?).0 == 0 {
                let error = Error::new("it holds no certificate", "give the CA's, as PEM or DER");
                return Err(error.at(path.display().to_string()));
            }
        }
        None => _ = roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs),
    }
    let builder =
        ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
    let builder = builder.map_err(|error| Error::new(error.to_string(), ""))?;
    Ok(Arc::new(builder.with_root_certificates(roots).with_no_client_auth()))
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let mut octets = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(LARGEST_CA_FILE + 1).read_to_end(&mut octets));
    let wrong = |cause: String| Error::new(cause, "").at(path.display().to_string());
    if read.map_err(|error| wrong(format!("cannot read it: {error}")))? as u64 > LARGEST_CA_FILE {
        return Err(wrong("larger than the limit of 1 MiB".into()));
    }
    // DER starts with a SEQUENCE whose length takes two octets.
    if octets.starts_with(&[0x30, 0x82]) {
        return Ok(vec![octets.into()]);
    }
    let text = mcx_specs::text::decode(&octets).map_err(|error| wrong(error.cause))?;
    let text = text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    let all: Result<_, _> = CertificateDer::pem_slice_iter(text.as_bytes()).collect();
    all.map_err(|_| wrong("a certificate in it is damaged".into()))
}

pub(super) struct Connection {
    tls: ClientConnection,
    socket: TcpStream,
    patience: Duration,
}

impl Connection {
    pub(super) fn open(url: &Uri, tls: Arc<ClientConfig>, patience: Duration) -> io::Result<Self> {
        let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
        let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
        let mut socket = Err(io::Error::other("the name has no address"));
        for address in (host, url.port_u16().unwrap_or(443)).to_socket_addrs()? {
            socket = socket.or_else(|_| TcpStream::connect_timeout(&address, patience));
        }
        let socket = socket?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(patience))?;
        socket.set_write_timeout(Some(patience))?;
        let mut tls = ClientConnection::new(tls, name).map_err(io::Error::other)?;
        tls.set_buffer_limit(None);
        let mut this = Self { tls, socket, patience };
        while this.tls.is_handshaking() {
            this.tls
                .complete_io(&mut this.socket)
                .map_err(|error| distrust(silence(error, patience)))?;
        }
        this.socket.set_write_timeout(Some(GLANCE))?;
        Ok(this)
    }

    pub(super) fn queue(&mut self, octets: &[u8]) -> io::Result<()> {
        self.tls.writer().write_all(octets)
    }

    /// Writes some of what is queued, and tells whether that was all. `moved` is when the server
    /// last took anything.
    pub(super) fn push(&mut self, moved: &mut Instant) -> io::Result<bool> {
        match self.tls.write_tls(&mut self.socket) {
            Ok(_) => *moved = Instant::now(),
            Err(error) if is_a_wait(&error) && moved.elapsed() < self.patience => {}
            Err(error) => return Err(silence(error, self.patience)),
        }
        Ok(!self.tls.wants_write())
    }

    /// Reads what has come, if anything has.
    pub(super) fn glance(&mut self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        self.socket.set_nonblocking(true)?;
        let read = self.plain(buffer);
        self.socket.set_nonblocking(false)?;
        read.map(Some).or_else(|error| if is_a_wait(&error) { Ok(None) } else { Err(error) })
    }

    /// Zero is a proper end of TLS; one that was cut off is an error.
    pub(super) fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.plain(buffer).map_err(|error| silence(error, self.patience))
    }

    // Unlike `rustls::Stream`, this does not first write what is queued.
    fn plain(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.tls.reader().read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Err(closed()),
                read => return read,
            }
            match self.tls.read_tls(&mut self.socket) {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                read => read?,
            };
            self.tls.process_new_packets().map_err(io::Error::other)?;
        }
    }
}

pub(super) fn closed() -> io::Error {
    io::Error::other("the server closed the connection too soon")
}

fn is_a_wait(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}

fn silence(error: io::Error, patience: Duration) -> io::Error {
    if is_a_wait(&error) {
        return io::Error::other(format!("the server did nothing for {patience:?}"));
    }
    error
}

/// Words for the two faults of a certificate that a new server most often has, and rustls only names.
fn distrust(error: io::Error) -> io::Error {
    let Some(rustls::Error::InvalidCertificate(fault)) =
        error.get_ref().and_then(|it| it.downcast_ref())
    else {
        return error;
    };
    let cause = match fault {
        CertificateError::UnknownIssuer => {
            "its issuer is not trusted; give the issuer's certificate with `--ca`"
        }
        CertificateError::Other(other) if format!("{other:?}").contains("CaUsedAsEndEntity") => {
            "it is that of a CA; the server needs one with CA:FALSE"
        }
        _ => return error,
    };
    io::Error::other(format!("invalid peer certificate: {cause}"))
}
