//! What the fuzz targets assert.

// The codec's own random tests assert the same.
#[path = "../../codec/tests/wire/laws.rs"]
pub mod laws;

pub mod devices;
