//! Any file into the reader of captures.

#![no_main]

use mcx_capture::{Capture, Content, unpacked};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(input) = unpacked(bytes) else { return };
    let Ok(mut capture) = Capture::new(input) else { return };
    let mut last = 0;
    loop {
        let frame = match capture.next_frame() {
            Ok(Some(frame)) => frame,
            Ok(None) => return,
            Err(error) => return assert!(error.frame() > last, "{error}"),
        };
        assert!(frame.number > last);
        last = frame.number;
        if let Content::Udp(datagram) = frame.content {
            assert!(datagram.payload.len() + datagram.missing <= 65_527);
        }
    }
});
