//! Any bytes into the decoder of transmission control.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mcx_fuzz::laws::of_bytes(
    mcx_codec::Family::Rtcp,
    bytes
));
