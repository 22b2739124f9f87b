//! Scenario files and settings, good and bad.

use mcx_model::{Counter, Permission, Reading, TimerName};
use mcx_specs::{Bound, Duration, Family, Scenario, Shipped, Verdict, text};
use proptest::prelude::*;

/// Every key of format 1. It stands for what users have saved, and is never changed.
const FORMAT_1: &str = r#"
format = 1
name = "mine"
description = "café"
machine = "private-call"
devices = 3
profile = "test"
[bounds]
actions = "any"
calls = 2
losses = 4
duplicates = 1
[radio]
delay = "2ms..1.5s"
[timers]
TFP3 = "50ms"
TFG6 = "never"
[counters]
CFP1 = 7
[loose]
TFP5 = "1min"
[users.B]
denied = ["AutoCommence"]
readings = ["repeat-accept-ack"]
restrict_failure = true
[users]
may = ["initiate-manual", "accept"]
offers = ["bad-key"]
dispositions = ["DELIVERY AND READ"]
acknowledge = true
confirm_mode = true
denied = ["PrivateCall"]
[properties]
ends-agree = { expect = "violated", within = "2s", losses = 1 }
call-connects = "holds"
"#;

fn error(body: &str) -> String {
    let scenario = Scenario::parse("my.toml", &format!("machine = \"alert\"\n{body}"));
    scenario.and_then(|scenario| scenario.validate()).unwrap_err().to_string()
}

#[test]
fn a_file_of_format_1_gives_each_key_its_meaning() {
    let scenario = Scenario::parse("my.toml", FORMAT_1).unwrap();
    let (a, b) = (scenario.config(0), scenario.config(1));
    assert_eq!(
        (scenario.name.as_str(), scenario.family, scenario.devices),
        ("mine", Family::PrivateCall, 3)
    );
    assert_eq!(
        scenario.bounds.named().map(|own| own.1),
        [Bound::AtMost(4), Bound::AtMost(1), Bound::Any, Bound::AtMost(2)]
    );
    assert_eq!((scenario.delay, scenario.endless), ((Duration(2), Duration(1500)), true));
    assert_eq!(
        [TimerName::Tfp1, TimerName::Tfp3, TimerName::Tfp4].map(|own| a.duration(own)),
        [2000, 50, 40]
    );
    assert_eq!((a.limit(Counter::Cfp1), scenario.loose[&TimerName::Tfp5]), (7, Duration(60_000)));
    assert!(
        !a.allows(Permission::PrivateCall)
            && b.allows(Permission::PrivateCall)
            && !b.allows(Permission::AutoCommence)
    );
    assert!(b.reads(Reading::RepeatAcceptAck) && !a.reads(Reading::RepeatAcceptAck));
    assert!(a.acknowledge && a.confirm_mode && !a.restrict_failure && b.restrict_failure);
    let claim = &scenario.claims[0];
    assert_eq!(
        (claim.expect, claim.within, claim.bounds.losses),
        (Verdict::Violated, Some(Duration(2000)), Bound::AtMost(1))
    );
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let crlf = FORMAT_1.replace('\n', "\r\n");
    let wide = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{crlf}").encode_utf16().flat_map(bytes).collect()
    };
    let forms: [Vec<u8>; 6] = [
        format!("\u{feff}{crlf}").into(),
        FORMAT_1.replace('\n', "\r").into(),
        wide("\u{feff}", u16::to_le_bytes),
        wide("\u{feff}", u16::to_be_bytes),
        wide("", u16::to_le_bytes),
        crlf.chars().map(|c| c as u8).collect(),
    ];
    forms.iter().for_each(|bytes| assert_eq!(text::decode(bytes).unwrap(), FORMAT_1));
    let [lower, upper] = [FORMAT_1.to_lowercase(), FORMAT_1.to_uppercase().replace("TRUE", "true")];
    let settings = |text: &str| Scenario::parse("my.toml", text).unwrap().settings();
    assert_eq!((settings(&lower), settings(&upper)), (settings(FORMAT_1), settings(FORMAT_1)));
}

#[test]
fn a_mistake_gets_its_place_its_cause_and_a_suggestion() {
    let cases = [
        ("devises = 3", "my.toml:2:1: unknown key `devises`\n  help: did you mean `devices`?"),
        ("devices = 9", "my.toml:2:11: devices: `9` is too many\n  help: use a number from 2 to 8"),
        (
            "losses = 2",
            "my.toml:2:1: unknown key `losses` here\n  help: it belongs under `[bounds]`",
        ),
        (
            "[timers]\nTFE1 = 30",
            "my.toml:3:8: TFE1: the time `30` has no unit\n  help: write `30ms` or `30s`",
        ),
        ("[timers]\nTFE1 = 30s", "my.toml:3:8: not TOML"),
        ("[timers]\nTFE1 = \"0s\"", "cannot be zero"),
        ("[timers]\nTFE1 = \"25h\"", "too long"),
        ("[timers]\nTFE1 = \"0.5ms\"", "not whole milliseconds"),
        ("[timers]\nTFE1 = \"1s\"\ntfe1 = \"2s\"", "my.toml:4:1: `tfe1` is set twice"),
        ("[timers]\nTFG13 = \"1.5s\"", "not whole seconds"),
        ("[radio]\ndelay = \"9ms..1ms\"", "write `1ms..9ms`"),
        ("[users]\nmay = [\"send\"]", "unknown alert action `send`"),
        ("[users.Z]\nmay = []", "my.toml:2:8: unknown device `Z`"),
        ("[bounds]\nactions = \"any\"", "my.toml:3:11: `actions` and `calls` are both `any`"),
        ("[bounds]\nlosses = -1", "too few"),
        ("[properties]\nx = \"hold\"", "did you mean `holds`?"),
        ("format = 2", "format `2` is not known"),
        ("timers = 1", "must be a table"),
    ];
    for (body, expected) in cases {
        assert!(error(body).contains(expected), "{body}: {}", error(body));
    }
    assert!(error(&format!("a = {}", "[".repeat(100_000))).contains("not TOML"));
}

#[test]
fn the_last_setting_wins_in_any_letter_case() {
    let mut scenario = Scenario::new("", Family::Sds);
    for (key, value) in [("TFS1", "1s"), ("tfs1", "2 MS"), ("Delay", "5-20ms"), ("LOSSES", "Any")] {
        scenario.set(key, value, "").unwrap();
    }
    assert_eq!(scenario.config(0).duration(TimerName::Tfs1), 2);
    assert_eq!((scenario.delay, scenario.bounds.losses), ((Duration(5), Duration(20)), Bound::Any));
}

#[test]
fn a_scenarios_settings_make_the_same_devices_again() {
    let shipped = Shipped::ALL.iter().map(|shipped| shipped.scenario().unwrap());
    for scenario in shipped.chain([Scenario::parse("my.toml", FORMAT_1).unwrap()]) {
        let mut again = Scenario::new("", scenario.family);
        scenario.settings().iter().for_each(|(key, value)| again.set(key, value, "").unwrap());
        assert_eq!(again.settings(), scenario.settings());
        assert!((0..scenario.devices).all(|device| again.user(device) == scenario.user(device)));
    }
}

#[test]
fn every_file_in_the_folder_is_shipped() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios")).unwrap();
    for file in files {
        let path = file.unwrap().path();
        assert!(Shipped::named(&path.file_stem().unwrap().to_string_lossy()).is_ok(), "{path:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(24_483),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_time_reads_back_as_it_is_written(ms in 0..=Duration::MOST.0) {
        prop_assert_eq!(Duration(ms).to_string().parse(), Ok(Duration(ms)), "seed 24483");
    }
}
