//! Any file into the reader of event files, and what it reads into a replay.

#![no_main]

use mcx_checks::{Trace, replay};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = mcx_specs::text::decode(bytes) else { return };
    let Ok(trace) = Trace::parse("fuzz.jsonl", &text) else { return };
    if let Ok(first) = replay(&trace, |_| Ok(())) {
        assert_eq!(first.reproduced, first.difference.is_none());
        // What the machines did must itself replay, once it has been a file.
        if first.reproduced {
            let saved =
                Trace::parse("saved.jsonl", &first.trace.to_json_lines()).expect("our own file");
            let second = replay(&saved, |_| Ok(())).expect("our own trace");
            assert!(second.reproduced, "{:?}", second.difference);
        }
    }
});
