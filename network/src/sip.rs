//! SIP messages (RFC 3261 7), on rsipstack. Bodies are octets throughout.

use memchr::memmem;
use rsipstack::sip::{self as stack, HasHeaders, Header, Headers, SipMessage, Version};

use crate::syntax::{bracket, escape, one_line, parameter, quote, split, unescape, warn_texts};
use crate::{Error, limits, within};

/// The start of every branch of RFC 3261 (8.1.1.7).
const COOKIE: &str = "z9hG4bK";

/// What a response copies from its request (8.2.6.2). Every message has them.
const COPIED: [&str; 5] = ["Via", "From", "To", "Call-ID", "CSeq"];

/// The compact forms that rsipstack may leave as they are (7.3.3, RFC 3841, RFC 6665).
const COMPACT: [(&str, &str); 4] =
    [("a", "Accept-Contact"), ("k", "Supported"), ("o", "Event"), ("s", "Subject")];

/// A request or a response. Content-Length is not among its headers: it follows from the body.
#[derive(Clone, Eq, PartialEq)]
pub struct Message(SipMessage);

/// Who sends a request, and what tells it from all others.
#[derive(Clone, Copy, Debug)]
pub struct Origin<'a> {
    /// The URI in From.
    pub from: &'a str,
    /// The URI in To.
    pub to: &'a str,
    /// The `HOST:PORT` in Via.
    pub sent_by: &'a str,
    /// Whether Via names TCP or UDP.
    pub tcp: bool,
    /// A random number for Call-ID and the tag. With `sequence` it makes the branch.
    pub call: u128,
    /// The number in CSeq.
    pub sequence: u32,
}

impl Message {
    /// A request with the headers that all must have (8.1.1).
    pub fn request(method: &str, uri: &str, origin: &Origin<'_>) -> Result<Self, Error> {
        let Origin { from, to, sent_by, tcp, call, sequence } = *origin;
        let request = stack::Request {
            method: method.parse().map_err(|_| Error::new(501, "the method is not known"))?,
            uri: parse_uri(uri)?,
            version: Version::V2,
            headers: Headers::default(),
            body: Vec::new(),
        };
        let (transport, sent_by) = (if tcp { "TCP" } else { "UDP" }, escape(sent_by));
        let branch = format!("{COOKIE}{:x}.{sequence}", call as u64);
        Ok(Self(SipMessage::Request(request))
            .with("Via", &format!("SIP/2.0/{transport} {sent_by};branch={branch};rport"))
            .with("Max-Forwards", "70")
            .with("From", &format!("{};tag={:x}", bracket(from), (call >> 96) as u32))
            .with("To", &bracket(to))
            .with("Call-ID", &format!("{call:032x}"))
            .with("CSeq", &format!("{sequence} {method}")))
    }

    /// The response to this request (8.2.6). `tag` goes into To, unless that has one.
    pub fn response(&self, status: u16, tag: u32) -> Self {
        let mut response = Self(SipMessage::Response(stack::Response {
            status_code: status.into(),
            wire_reason: None,
            version: Version::V2,
            headers: Headers::default(),
            body: Vec::new(),
        }));
        for name in COPIED {
            for value in self.headers(name) {
                response = if name == "To" && parameter(value, "tag").is_none() {
                    response.with(name, &format!("{value};tag={tag:x}"))
                } else {
                    response.with(name, value)
                };
            }
        }
        response
    }

    /// Reads one whole message: a datagram, or what [`crate::stream::Framer`] gives.
    pub fn parse(octets: &[u8]) -> Result<Self, Error> {
        within("the message", octets.len(), limits::MESSAGE, 513)?;
        let (head, rest) = head(octets)?.ok_or(Error::bad("no empty line ends the headers"))?;
        let mut message = Self::parse_head(head)?;
        // Without a length, the body is the rest of the datagram (18.3).
        let length = message.take_length()?.unwrap_or(rest.len());
        let body = rest.get(..length).ok_or_else(|| {
            Error::bad(format!("Content-Length is {length}, but {} octets follow", rest.len()))
        })?;
        *message.body_mut() = body.to_vec();
        if let Some(name) = COPIED.iter().find(|name| message.header(name).is_none()) {
            return Err(Error::bad(format!("there is no {name} header")));
        }
        match (message.sequence(), message.method()) {
            (None, _) => Err(Error::bad("CSeq is not a number and a method")),
            (Some((_, named)), Some(method)) if named != method => {
                Err(Error::bad("CSeq names another method than the request line"))
            }
            _ => Ok(message),
        }
    }

    /// The response to octets that [`Self::parse`] refused, if they say whom to answer.
    pub fn refusal(octets: &[u8], error: &Error, tag: u32) -> Option<Self> {
        let head = match head(octets) {
            Ok(whole) => whole?.0.to_vec(),
            // Of too many headers, the whole lines within the limit.
            Err(_) => {
                let start = &octets.trim_ascii_start()[..limits::HEAD];
                [&start[..memmem::rfind(start, b"\r\n")?], b"\r\n\r\n"].concat()
            }
        };
        if head.starts_with(b"SIP/") || head.starts_with(b"ACK ") {
            return None;
        }
        let request = Self::parse_head(&with_any_start(&head)?).ok()?;
        request.header("Via")?;
        Some(request.response(error.status, tag))
    }

    pub(crate) fn parse_head(head: &[u8]) -> Result<Self, Error> {
        // rsipstack drops the headers from the first line that is not UTF-8, or is empty.
        let text = String::from_utf8_lossy(head);
        let lines = text.trim_end_matches("\r\n").split("\r\n");
        for (number, line) in (1..).zip(lines) {
            if line.contains(|c: char| c.is_control() && c != '\t') {
                return Err(Error::bad(format!("line {number} has a control character")));
            }
            if number > 1 && !line.starts_with([' ', '\t']) && !line.contains(':') {
                return Err(Error::bad(format!("line {number} is not a header")));
            }
        }
        let mut message = SipMessage::try_from(text.as_bytes()).map_err(|_| {
            let method = text.split(' ').next().unwrap_or_default();
            let is_word = method.bytes().all(|octet| octet.is_ascii_uppercase());
            if is_word && method.parse::<stack::Method>().is_err() {
                Error::new(501, "the method is not known")
            } else {
                Error::bad("line 1 is neither a request line nor a status line")
            }
        })?;
        for header in message.headers_mut().iter_mut() {
            let short = COMPACT.iter().find(|(short, _)| short.eq_ignore_ascii_case(header.name()));
            let name = short.map_or(header.name(), |(_, long)| long);
            *header = Header::Other(name.to_owned(), header.value().trim().to_owned());
        }
        if let SipMessage::Request(request) = &mut message {
            unescape_user(&mut request.uri);
        }
        let message = Self(message);
        match message.status() {
            None | Some(100..700) => Ok(message),
            Some(status) => Err(Error::bad(format!("{status} is not a status code"))),
        }
    }

    pub(crate) fn take_length(&mut self) -> Result<Option<usize>, Error> {
        let lengths: Vec<_> = self.headers("Content-Length").map(str::parse::<usize>).collect();
        self.0.headers_mut().retain(|header| header.name() != "Content-Length");
        match lengths.first() {
            None => Ok(None),
            Some(first @ Ok(length)) if lengths.iter().all(|each| each == first) => {
                within("Content-Length", *length, limits::MESSAGE, 513).map(|()| Some(*length))
            }
            Some(_) => Err(Error::bad("Content-Length is not one number")),
        }
    }

    /// The message as it is sent.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.clone().with("Content-Length", &self.body().len().to_string()).0.to_bytes()
    }

    /// Adds a header. A line break in `value` becomes a space, so it cannot add another.
    #[must_use]
    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.0.headers_mut().push(Header::Other(escape(name), one_line(value)));
        self
    }

    /// Sets the body and its Content-Type.
    #[must_use]
    pub(crate) fn with_body(mut self, content_type: &str, body: Vec<u8>) -> Self {
        *self.body_mut() = body;
        self.with("Content-Type", content_type)
    }

    /// Adds a Warning in the form of TS 24.282 4.9, where `text` starts with its own code.
    #[must_use]
    pub fn with_warning(self, host: &str, text: &str) -> Self {
        self.with("Warning", &format!("399 {} {}", escape(host), quote(text)))
    }

    /// Makes the top Via name TCP or UDP, for a request whose size decides that (18.1.1).
    #[must_use]
    pub fn over(mut self, tcp: bool) -> Self {
        let (old, new) = if tcp { ("/UDP", "/TCP") } else { ("/TCP", "/UDP") };
        if let Some(via) = self.0.headers_mut().iter_mut().find(|header| header.name() == "Via") {
            *via = Header::Other("Via".to_owned(), via.value().replacen(old, new, 1));
        }
        self
    }

    /// The method of a request.
    pub fn method(&self) -> Option<String> {
        let SipMessage::Request(request) = &self.0 else { return None };
        Some(request.method.to_string())
    }

    /// The Request-URI of a request.
    pub fn uri(&self) -> Option<String> {
        let SipMessage::Request(request) = &self.0 else { return None };
        Some(request.uri.to_string())
    }

    /// The status code of a response.
    pub fn status(&self) -> Option<u16> {
        let SipMessage::Response(response) = &self.0 else { return None };
        Some(response.status_code.code())
    }

    /// The reason phrase of a response.
    pub fn reason(&self) -> Option<&str> {
        let SipMessage::Response(response) = &self.0 else { return None };
        Some(response.wire_reason.as_deref().unwrap_or(response.status_code.text()))
    }

    /// `SIP MESSAGE`, `SIP 200` and the like.
    pub fn name(&self) -> String {
        let status = self.status().map(|status| status.to_string());
        format!("SIP {}", self.method().or(status).unwrap_or_default())
    }

    /// The body.
    pub fn body(&self) -> &[u8] {
        match &self.0 {
            SipMessage::Request(request) => &request.body,
            SipMessage::Response(response) => &response.body,
        }
    }

    fn body_mut(&mut self) -> &mut Vec<u8> {
        match &mut self.0 {
            SipMessage::Request(request) => &mut request.body,
            SipMessage::Response(response) => &mut response.body,
        }
    }

    /// The first header of this name, which is its long form in any letter case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers(name).next()
    }

    /// Each header of this name.
    pub fn headers<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        let named = move |header: &&Header| header.name().eq_ignore_ascii_case(name);
        self.0.headers().iter().filter(named).map(Header::value)
    }

    /// Each value of a header that is a list, on one line or on several.
    pub fn values<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.headers(name).flat_map(|line| split(line, ','))
    }

    /// The number and the method in CSeq.
    pub fn sequence(&self) -> Option<(u32, &str)> {
        let (number, method) = self.header("CSeq")?.split_once([' ', '\t'])?;
        Some((number.parse().ok()?, method.trim()))
    }

    /// The branch of the top Via.
    pub fn branch(&self) -> Option<String> {
        parameter(self.values("Via").next()?, "branch")
    }

    /// The texts of the Warning headers, such as `136 authentication of ...`.
    pub fn warning(&self) -> Option<String> {
        warn_texts(&self.headers("Warning").collect::<Vec<_>>().join(","))
    }
}

/// Only the name, since headers and body may hold credentials.
impl std::fmt::Debug for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name())
    }
}

/// The Request-URI `text`.
pub fn parse_uri(text: &str) -> Result<stack::Uri, Error> {
    let mut uri = stack::parse_uri(&escape(text))
        .map_err(|_| Error::bad(format!("{text:?} is not a SIP URI")))?;
    unescape_user(&mut uri);
    Ok(uri)
}

/// rsipstack escapes the user part when it writes a URI, and does not undo that when it reads one.
fn unescape_user(uri: &mut stack::Uri) {
    if let Some(auth) = &mut uri.auth {
        auth.user = unescape(&auth.user);
        auth.password = auth.password.as_deref().map(unescape);
    }
}

/// The start line and headers with their empty line, and what follows; or `None` if they do not end.
#[allow(clippy::type_complexity)]
pub(crate) fn head(octets: &[u8]) -> Result<Option<(&[u8], &[u8])>, Error> {
    // Empty lines may come first (7.5).
    let octets = octets.trim_ascii_start();
    let end = memmem::find(&octets[..octets.len().min(limits::HEAD)], b"\r\n\r\n");
    if end.is_none() {
        within("the header section", octets.len(), limits::HEAD, 513)?;
    }
    Ok(end.map(|end| octets.split_at(end + 4)))
}

/// `head` under a start line that always parses, for when only the headers matter.
pub(crate) fn with_any_start(head: &[u8]) -> Option<Vec<u8>> {
    Some([b"OPTIONS sip:any SIP/2.0", &head[memmem::find(head, b"\r\n")?..]].concat())
}

/// `octets` for a log: as long as before, with `*` for each of `secrets` and for a digest response.
pub fn redact(octets: &[u8], secrets: &[&str]) -> Vec<u8> {
    let mut shown = octets.to_vec();
    for secret in secrets.iter().filter(|secret| !secret.is_empty()) {
        for at in memmem::find_iter(octets, secret) {
            shown[at..at + secret.len()].fill(b'*');
        }
    }
    // A password could be guessed from the response.
    let (mark, head) = (b"response=\"", memmem::find(octets, b"\r\n\r\n").unwrap_or(octets.len()));
    for at in memmem::find_iter(&octets[..head], mark) {
        let digits = shown[at + mark.len()..].iter_mut();
        digits.take_while(|octet| octet.is_ascii_hexdigit()).for_each(|octet| *octet = b'*');
    }
    shown
}
