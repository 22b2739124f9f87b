//! One request and its answer.
//!
//! This drives ureq's protocol crate and not ureq itself, which reads no answer before it has sent
//! the whole body, and so reports an early 413 as a broken pipe.

use std::io::{self, Read};
use std::time::Instant;

use mcx_network::syntax::warn_texts;
use ureq_proto::BodyMode;
use ureq_proto::client::state::{RecvBody, RecvResponse};
use ureq_proto::client::{Call, RecvResponseResult, SendRequestResult};
use ureq_proto::http::{Request, Response, header, request};

use super::tls::{Connection, closed};
use super::{Failure, Https, failure};

pub(super) const CHUNK: usize = 64 << 10;
const LARGEST_HEAD: usize = 64 << 10;
const EXCUSE_OCTETS: usize = 4096;

pub(super) struct Exchange {
    connection: Connection,
    /// Received and not yet used.
    input: Vec<u8>,
    scratch: Vec<u8>,
    /// Octets of heads so far, interim ones too.
    heads: usize,
}

pub(super) struct Answer {
    pub(super) head: Response<()>,
    body: Option<Call<RecvBody>>,
    exchange: Exchange,
}

type Body<'a> = Option<(&'a mut dyn Read, u64)>;

impl Exchange {
    /// Sends the request, with a body of the given length, and reads the head of the answer.
    pub(super) fn run(
        https: &Https,
        mut request: request::Builder,
        body: Body,
    ) -> Result<Answer, Failure> {
        if let Some((_, length)) = &body {
            request = request.header(header::CONTENT_LENGTH, *length);
        }
        let request = request.body(()).map_err(failure)?;
        let server = request.uri().authority().map(ToString::to_string).unwrap_or_default();
        let answer = Connection::open(request.uri(), https.tls.clone(), https.patience).and_then(
            |connection| {
                let (input, scratch) = (Vec::new(), vec![0; CHUNK]);
                Self { connection, input, scratch, heads: 0 }.ask(request, body)
            },
        );
        answer.map_err(|error| failure(format!("{server}: {error}")))
    }

    fn ask(mut self, request: Request<()>, body: Body) -> io::Result<Answer> {
        let (mut nothing, mut moved) = (io::empty(), Instant::now());
        let (body, mut left) = body.unwrap_or((&mut nothing, 0));
        let mut call = self.queue_head(request, left)?;
        let head = loop {
            let pushed = self.connection.push(&mut moved);
            // A server that refuses early may stop reading, or hang up.
            match self.early(&mut call) {
                Ok(Some(head)) if !head.status().is_success() || left == 0 => break head,
                Ok(Some(_)) => return Err(io::Error::other("it said yes before it had the file")),
                Ok(None) if !pushed? => continue,
                Ok(None) => {}
                Err(error) => return Err(error),
            }
            if left == 0 {
                break self.wait_for_head(&mut call)?;
            }
            let read = body.read(&mut self.scratch)?;
            if read == 0 {
                return Err(io::Error::other("the file shrank while it was sent"));
            }
            left -= read as u64;
            self.connection.queue(&self.scratch[..read])?;
        };
        let body = match call.proceed() {
            Some(RecvResponseResult::RecvBody(call)) => Some(call),
            _ => None,
        };
        Ok(Answer { head, body, exchange: self })
    }

    fn queue_head(&mut self, request: Request<()>, length: u64) -> io::Result<Call<RecvResponse>> {
        let mut call = Call::new(request).map_err(io::Error::other)?.proceed();
        while !call.can_proceed() {
            let written = call.write(&mut self.scratch).map_err(io::Error::other)?;
            self.connection.queue(&self.scratch[..written])?;
        }
        let call = match call.proceed().map_err(io::Error::other)? {
            Some(SendRequestResult::RecvResponse(call)) => Some(call),
            // The body counts as sent, so that an answer can be parsed at any time.
            Some(SendRequestResult::SendBody(mut call)) => {
                let length = usize::try_from(length).map_err(io::Error::other)?;
                call.consume_direct_write(length).map_err(io::Error::other)?;
                call.proceed()
            }
            _ => None,
        };
        call.ok_or_else(|| io::Error::other("the request cannot be sent"))
    }

    fn early(&mut self, call: &mut Call<RecvResponse>) -> io::Result<Option<Response<()>>> {
        while let Some(read) = self.connection.glance(&mut self.scratch)? {
            if let Some(head) = self.head(call, read)? {
                return Ok(Some(head));
            }
        }
        Ok(None)
    }

    fn wait_for_head(&mut self, call: &mut Call<RecvResponse>) -> io::Result<Response<()>> {
        loop {
            let read = self.connection.read(&mut self.scratch)?;
            if let Some(head) = self.head(call, read)? {
                return Ok(head);
            }
        }
    }

    /// The final head, if the octets just read complete it.
    fn head(
        &mut self,
        call: &mut Call<RecvResponse>,
        read: usize,
    ) -> io::Result<Option<Response<()>>> {
        if read == 0 {
            return Err(closed());
        }
        self.input.extend(&self.scratch[..read]);
        self.heads += read;
        loop {
            let (used, head) = call.try_response(&self.input, false).map_err(io::Error::other)?;
            self.input.drain(..used);
            if head.is_none() && self.heads > LARGEST_HEAD {
                return Err(io::Error::other("the head of the answer is over 64 KiB"));
            }
            if head.is_some() || used == 0 {
                return Ok(head);
            }
        }
    }
}

impl Answer {
    pub(super) fn length(&self) -> Option<u64> {
        match self.body.as_ref()?.body_mode() {
            BodyMode::LengthDelimited(length) => Some(length),
            _ => None,
        }
    }

    /// Whether the body is other than the file's own octets, once its chunks are joined.
    pub(super) fn is_coded(&self) -> bool {
        let codings = [header::CONTENT_ENCODING, header::TRANSFER_ENCODING].map(|it| self.list(it));
        let codings = codings.join(",").to_ascii_lowercase();
        codings.split(',').any(|coding| !matches!(coding.trim(), "" | "identity" | "chunked"))
    }

    /// The values of all headers of this name, with commas between them.
    fn list(&self, name: header::HeaderName) -> String {
        let lines = self.head.headers().get_all(name).into_iter();
        lines.map(|it| String::from_utf8_lossy(it.as_bytes())).collect::<Vec<_>>().join(",")
    }

    /// More of the body; zero at its proper end.
    pub(super) fn read(&mut self, out: &mut [u8]) -> Result<usize, Failure> {
        let Some(call) = &mut self.body else { return Ok(0) };
        let Exchange { connection, input, scratch, .. } = &mut self.exchange;
        let ends_with_tls = call.body_mode() == BodyMode::CloseDelimited;
        while ends_with_tls || !call.can_proceed() {
            let (used, made) = call.read(input, out).map_err(failure)?;
            input.drain(..used);
            match (used, made) {
                (_, 1..) => return Ok(made),
                (1.., 0) => continue,
                _ if input.len() > LARGEST_HEAD => return Err(failure("a chunk has no end")),
                _ => {}
            }
            match connection.read(scratch).map_err(failure)? {
                0 if ends_with_tls => break,
                0 => return Err(failure(closed())),
                read => input.extend(&scratch[..read]),
            }
        }
        Ok(0)
    }

    /// The status, with the Warning's text, or else the start of the body, or else its name.
    pub(super) fn refusal(mut self) -> Failure {
        let status = self.head.status();
        let mut text = warn_texts(&self.list(header::WARNING)).unwrap_or_default();
        if text.is_empty() {
            let (mut body, mut filled) = ([0; EXCUSE_OCTETS], 0);
            while filled < body.len()
                && let Ok(read @ 1..) = self.read(&mut body[filled..])
            {
                filled += read;
            }
            text = String::from_utf8_lossy(&body[..filled]).trim().to_owned();
        }
        if text.is_empty() {
            text = status.canonical_reason().unwrap_or("no reason given").to_owned();
        }
        Failure { status: Some(status.as_u16()), text }
    }
}
