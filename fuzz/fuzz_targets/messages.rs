//! Any message into the encoder.

#![no_main]

libfuzzer_sys::fuzz_target!(|message: mcx_codec::Message<'_>| mcx_fuzz::laws::of_message(message));
