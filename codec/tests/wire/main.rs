//! The codec against bytes written out from the layouts, not made by the codec.

mod bitten;
mod errors;
mod forms;
pub mod laws;
mod pc5;
mod random;
mod samples;

use mcx_codec::{Family, Message};
use serde_json::Value;

/// Hex in which `<text>` is an LV-E, `T` a time, and `C` and `M` the two UUIDs.
fn bytes(notation: &str) -> Vec<u8> {
    let mut digits = String::new();
    for (index, piece) in notation.split(['<', '>']).enumerate() {
        digits += &if index % 2 == 1 {
            format!("{:04x}{}", piece.len(), hex::encode(piece))
        } else {
            let piece = piece.replace(' ', "").replace('T', "006553f100");
            piece.replace('C', &"11".repeat(16)).replace('M', &"22".repeat(16))
        };
    }
    hex::decode(digits).expect(notation)
}

/// The JSON of these bytes, having checked that they obey the laws.
#[track_caller]
fn json(family: Family, notation: &str) -> Value {
    let bytes = bytes(notation);
    laws::of_bytes(family, &bytes);
    serde_json::to_value(Message::decode(family, &bytes).expect(notation)).unwrap()
}

#[track_caller]
fn error(family: Family, notation: &str) -> String {
    Message::decode(family, &bytes(notation)).expect_err(notation).to_string()
}

#[track_caller]
fn encode(json: Value) -> Result<Vec<u8>, String> {
    let message: Message<'_> = serde_json::from_value(json).map_err(|error| error.to_string())?;
    message.encode().map_err(|error| error.to_string())
}

/// A transmission control packet with SSRC 1 around these fields.
fn packet(app: u8, subtype: u8, fields: &str) -> String {
    let words = 2 + bytes(fields).len() / 4;
    format!("{:02x} cc {words:04x} 00000001 4d43563{app} {fields}", 0x80 | subtype)
}
