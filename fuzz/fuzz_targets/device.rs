//! Any datagrams into whole clients, between their users' actions and their timers.

#![no_main]

libfuzzer_sys::fuzz_target!(|script: &[u8]| mcx_fuzz::devices::play(script));
