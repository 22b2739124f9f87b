//! Any bytes as a SIP datagram and as a stream, and into the readers of their bodies.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    mcx_network::laws::check(bytes);
});
