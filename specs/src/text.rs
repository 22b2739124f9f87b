//! Reading a text file as people save it.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Error;

/// Reads and [`decode`]s a file of at most `most` bytes.
pub fn read(path: &Path, most: u64) -> Result<String, Error> {
    let place = path.display().to_string();
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(most + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::new(format!("cannot read it: {error}"), "").at(&place))?;
    if bytes.len() as u64 > most {
        let (size, unit) = if most < 1 << 20 { (most >> 10, "KiB") } else { (most >> 20, "MiB") };
        let cause = format!("larger than the limit of {size} {unit}");
        return Err(Error::new(cause, "check that this is the right file").at(place));
    }
    decode(&bytes).map_err(|error| error.at(place))
}

/// Turns UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, into text whose lines
/// end in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    let (encoding, body) = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        // Our files start with an ASCII character, whose other byte is zero in UTF-16.
        (None, [1..=127, 0, ..]) => (UTF_16LE, bytes),
        (None, [0, 1..=127, ..]) => (UTF_16BE, bytes),
        (None, _) if str::from_utf8(bytes).is_ok() => (encoding_rs::UTF_8, bytes),
        (None, _) => (WINDOWS_1252, bytes),
    };
    match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) if !text.contains('\0') => {
            let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
            Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
        }
        _ => Err(Error::new(format!("not text in {}", encoding.name()), "save it as UTF-8")),
    }
}
