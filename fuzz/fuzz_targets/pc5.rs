//! Any bytes into the decoder of PC5 signalling and discovery.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mcx_fuzz::laws::of_bytes(mcx_codec::Family::Pc5, bytes));
