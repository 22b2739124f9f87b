//! Cuts a TCP stream into SIP messages (RFC 3261 18.3).

use crate::sip::{Message, head, with_any_start};
use crate::{Error, limits, within};

/// What has come on one connection and is not yet a whole message.
#[derive(Default)]
pub struct Framer {
    buffer: Vec<u8>,
    /// The size of the first message, once its headers are in.
    size: Option<usize>,
}

impl Framer {
    /// Adds what was read. Call [`Self::take`] until it gives nothing, which bounds the buffer.
    pub fn push(&mut self, octets: &[u8]) {
        self.buffer.extend_from_slice(octets);
    }

    /// The octets of the next message, once all are in. After an error the stream has lost its
    /// place: answer with [`Message::refusal`] of [`Self::pending`], and close it.
    pub fn take(&mut self) -> Result<Option<Vec<u8>>, Error> {
        if self.size.is_none() {
            // Empty lines between messages keep the connection alive.
            let blank = self.buffer.len() - self.buffer.trim_ascii_start().len();
            self.buffer.drain(..blank);
            let Some((head, _)) = head(&self.buffer)? else { return Ok(None) };
            let length = Message::parse_head(&with_any_start(head).unwrap_or_default())?
                .take_length()?
                .ok_or(Error::bad("a message on a stream needs Content-Length"))?;
            within("the message", head.len() + length, limits::MESSAGE, 513)?;
            self.size = Some(head.len() + length);
        }
        let whole = self.size.take_if(|size| *size <= self.buffer.len());
        Ok(whole.map(|size| self.buffer.drain(..size).collect()))
    }

    /// What has come since the last whole message.
    pub fn pending(&self) -> &[u8] {
        &self.buffer
    }
}
