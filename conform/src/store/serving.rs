//! One connection of the store: one request, one answer.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use rustls::{ServerConfig, ServerConnection, StreamOwned};
use ureq_proto::http::{self, StatusCode, header};

use super::parts::{self, media_type};
use super::{Answer, Part, Request, Terms};

const LARGEST_HEAD: u64 = 64 << 10;
const PATIENCE: Duration = Duration::from_secs(30);

type Stream = BufReader<StreamOwned<ServerConnection, TcpStream>>;
type Head = http::Request<()>;

pub(super) fn serve(
    socket: TcpStream,
    tls: Arc<ServerConfig>,
    terms: &Terms,
    hear: &impl Fn(Result<Request, String>),
) {
    let (mut stream, head) = match open(socket, tls) {
        Ok(Some(opened)) => opened,
        Ok(None) => return,
        Err(error) => return hear(Err(error.to_string())),
    };
    let token = text(&head, header::AUTHORIZATION).and_then(|it| it.split_once(' '));
    let token = token.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let token = token.map(|(_, token)| token.trim() == terms.token);
    let parts = match token {
        Some(true) => body(&mut stream, &head, terms),
        _ => Err((403, "the access token is not valid".to_owned())),
    };
    let refusal = parts.as_ref().err().map(|(status, why)| {
        Answer::Status(*status, vec![("Warning", format!("399 store {why:?}"))])
    });
    let (answer, told) = mpsc::channel();
    let target = head.uri().path_and_query().map_or("", |it| it.as_str());
    hear(Ok(Request {
        method: head.method().to_string(),
        url: format!("https://{}{target}", text(&head, header::HOST).unwrap_or_default()),
        token,
        content_type: text(&head, header::CONTENT_TYPE).map(media_type),
        parts: parts.map_err(|(_, why)| why),
        answer,
    }));
    if let Some(answer) = refusal.or_else(|| told.recv().ok()) {
        // What a client makes of a broken answer shows in its next step.
        _ = reply(stream.get_mut(), answer, terms);
    }
}

/// `None` if the client says nothing at all, as one does that only tries the port.
fn open(socket: TcpStream, tls: Arc<ServerConfig>) -> io::Result<Option<(Stream, Head)>> {
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    socket.set_write_timeout(Some(PATIENCE))?;
    if !matches!(socket.peek(&mut [0]), Ok(1)) {
        return Ok(None);
    }
    let tls = ServerConnection::new(tls).map_err(io::Error::other)?;
    let mut stream = BufReader::new(StreamOwned::new(tls, socket));
    let (mut octets, mut limited) = (Vec::new(), (&mut stream).take(LARGEST_HEAD));
    while limited.read_until(b'\n', &mut octets)? > 0 {
        let parsed = ureq_proto::parser::try_parse_request::<64>(&octets);
        if let Some((_, head)) = parsed.map_err(io::Error::other)? {
            return Ok(Some((stream, head)));
        }
    }
    Err(io::Error::other("the head of the request is cut off, or over 64 KiB"))
}

fn text(head: &Head, name: header::HeaderName) -> Option<&str> {
    head.headers().get(name)?.to_str().ok()
}

/// The parts, or the status and the reason of a refusal.
fn body(stream: &mut Stream, head: &Head, terms: &Terms) -> Result<Vec<Part>, (u16, String)> {
    if head.method() != http::Method::POST {
        return Ok(Vec::new());
    }
    let length = text(head, header::CONTENT_LENGTH).and_then(|it| it.parse::<u64>().ok());
    let length = length.ok_or((411, "it has no Content-Length".to_owned()))?;
    if length > terms.largest_body {
        return Err((413, "the file is too large".into()));
    }
    let parameters = text(head, header::CONTENT_TYPE).unwrap_or_default().split(';');
    let mut parameters = parameters.filter_map(|it| it.split_once('='));
    let boundary = parameters.find(|(key, _)| key.trim().eq_ignore_ascii_case("boundary"));
    let (_, boundary) = boundary.ok_or((400, "its Content-Type has no boundary".to_owned()))?;
    let mut read = || {
        if head.headers().contains_key(header::EXPECT) {
            stream.get_mut().write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
        }
        parts::read(stream.take(length), boundary.trim().trim_matches('"'), &terms.file)
    };
    read().map_err(|error| (400, error.to_string()))
}

fn reply(
    stream: &mut StreamOwned<ServerConnection, TcpStream>,
    answer: Answer,
    terms: &Terms,
) -> io::Result<()> {
    let head = |status: u16, headers: &[(&str, String)], length: u64| {
        let reason = StatusCode::from_u16(status).ok().and_then(|it| it.canonical_reason());
        let mut head = format!("HTTP/1.1 {status} {}\r\n", reason.unwrap_or_default());
        for (name, value) in headers {
            head += &format!("{name}: {}\r\n", value.replace(char::is_control, " "));
        }
        head + &format!("Content-Length: {length}\r\nConnection: close\r\n\r\n")
    };
    match answer {
        Answer::Status(status, headers) => {
            stream.write_all(head(status, &headers, 0).as_bytes())?
        }
        Answer::Raw(octets) => stream.write_all(&octets)?,
        Answer::File => {
            let file = File::open(&terms.file)?;
            let headers = [("Content-Type", "application/octet-stream".to_owned())];
            stream.write_all(head(200, &headers, file.metadata()?.len()).as_bytes())?;
            io::copy(&mut BufReader::with_capacity(64 << 10, file), stream)?;
        }
    }
    stream.conn.send_close_notify();
    stream.flush()
}
