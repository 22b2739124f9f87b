//! Any text into the reader of pasted hex, and what it reads into the search for a UDP payload.

#![no_main]

#[path = "../../cli/src/wire/frame.rs"]
mod frame;
#[path = "../../cli/src/wire/pasted.rs"]
mod pasted;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(Ok(octets)) = mcx_specs::text::decode(bytes).map(|text| pasted::parse(&text)) {
        assert!(octets.len() <= bytes.len(), "octets were made up");
    }
    assert_eq!(pasted::parse(&hex::encode(bytes)).as_deref(), Ok(bytes));
    if let Some((start, payload)) = frame::udp_payload(bytes) {
        assert!(bytes[start..].starts_with(payload));
    }
});
