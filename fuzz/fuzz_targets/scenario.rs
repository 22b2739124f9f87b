//! Any file into the scenario loader.

#![no_main]

use mcx_specs::{Scenario, text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match text::decode(bytes).and_then(|text| Scenario::parse("fuzz.toml", &text)) {
        Err(error) => assert!(!error.to_string().is_empty()),
        Ok(scenario) => {
            (0..scenario.devices).for_each(|device| drop(scenario.config(device)));
            // A counterexample records these settings, and is replayed from them.
            let mut again = Scenario::new(&scenario.name, scenario.family);
            for (key, value) in scenario.settings() {
                again.set(&key, &value, "").expect("a scenario's own setting");
            }
            assert_eq!(again.settings(), scenario.settings());
        }
    }
});
