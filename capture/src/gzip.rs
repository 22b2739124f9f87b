//! Undoes gzip where a file has it.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::MultiGzDecoder;

use crate::input::BUFFER;

const MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The input itself or, if it is gzip of one or more members, what that holds.
///
/// The first `fill_buf` gives at least four octets if there are that many, which is what
/// [`is_capture`](crate::is_capture) needs. A gzip stream that is cut short gives what it has, and
/// then [`io::ErrorKind::UnexpectedEof`].
pub fn unpacked<'a>(input: impl Read + 'a) -> io::Result<Box<dyn BufRead + 'a>> {
    let mut input = with_start(input)?;
    if input.fill_buf()?.starts_with(&MAGIC) {
        Ok(Box::new(with_start(MultiGzDecoder::new(input))?))
    } else {
        Ok(Box::new(input))
    }
}

/// Gathers the first octets, since a pipe or a gzip member may give them one at a time.
fn with_start(input: impl Read) -> io::Result<impl BufRead> {
    let mut rest = BufReader::with_capacity(BUFFER, input);
    let mut start = Vec::new();
    rest.by_ref().take(4).read_to_end(&mut start)?;
    Ok(Cursor::new(start).chain(rest))
}
