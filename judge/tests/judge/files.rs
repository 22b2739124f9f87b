//! Files as people save them, and files that cannot be read.

use std::io::Cursor;

use mcx_judge::Options;

use crate::world::{jsonl, judged, pcap, private_call};

fn refusal(file: impl std::io::Read + 'static) -> String {
    mcx_judge::judge(file, "test", &Options::default()).unwrap_err().to_string()
}

#[test]
fn log_reads_the_same_however_it_was_saved() {
    let mut log = private_call(&[("readings", "repaired")]).log;
    log[0].insert("remark".into(), "Grüße".into());
    let text = String::from_utf8(jsonl(&log)).unwrap();
    let result = |file: Vec<u8>| serde_json::to_string(&judged(file, &Options::default())).unwrap();
    let clean = result(text.clone().into_bytes());
    assert!(clean.contains("stop-tfp5-on-release"));
    let wide =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let variants: [Vec<u8>; 8] = [
        marked.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.trim_end().into(),
        wide(&marked, u16::to_le_bytes),
        wide(&text, u16::to_be_bytes),
        text.chars().map(|it| it as u8).collect(),
        text.replace("\"event\":\"tx\"", "\"Event\":\"TX\"")
            .replace("PRIVATE CALL", "private call")
            .into_bytes(),
    ];
    for (index, variant) in variants.into_iter().enumerate() {
        assert_eq!(result(variant), clean, "variant {index}");
    }
}

#[test]
fn line_that_cannot_be_read_is_reported_and_the_rest_is_judged() {
    let log = private_call(&[]).log;
    let mut file = jsonl(&log);
    file.extend(
        b"\n{\"t_ms\": 1,\n{\"t_ms\":-1,\"ue\":\"A\",\"event\":\"user\",\"name\":\"alert\"}\n",
    );
    file.extend(br#"{"t_ms":1,"ue":"A","event":"tx","name":"PRIVATE CALL RELEASE"}"#);
    let report = judged(file, &Options::default());
    let found: Vec<_> = report
        .unreadable
        .iter()
        .map(|it| (it.at as usize - log.len(), &it.message[..17]))
        .collect();
    assert_eq!(
        found,
        [(2, "not a JSON object"), (3, "`t_ms` is not a n"), (4, "the message has n")]
    );
    assert_eq!(
        (report.events as usize, report.complete, report.deviation_count),
        (log.len(), false, 0)
    );
}

#[test]
fn what_is_no_log_and_no_capture_is_refused_with_the_place() {
    assert!(refusal(&b""[..]).starts_with("test: the file is empty"));
    assert!(
        refusal(&b"\nDear Sir,\n"[..]).starts_with("test: line 2: neither a log nor a capture")
    );
    let newer = br#"{"event":"note","name":"context","format":2}"#;
    assert!(refusal(&newer[..]).starts_with("test: line 1: format 2 is newer"));
}

#[test]
fn endless_line_and_absurd_length_are_refused_without_reading_on() {
    assert!(
        refusal(std::io::repeat(b'x')).starts_with("test: line 1: longer than the limit of 1 MiB")
    );
    let mut file = pcap(&private_call(&[]).frames);
    file[32..36].fill(0x7f);
    assert!(
        refusal(std::io::Read::chain(Cursor::new(file), std::io::repeat(0)))
            .starts_with("test: frame 1")
    );
}

#[test]
fn no_damage_causes_a_panic() {
    let world = private_call(&[]);
    let (mut judged, mut deviating) = (0, 0);
    for seed in 0..120 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut file = if seed % 2 == 0 { jsonl(&world.log) } else { pcap(&world.frames) };
        for _ in 0..random.usize(1..6) {
            let place = random.usize(..file.len());
            file[place] =
                if file[place].is_ascii_digit() { random.u8(b'0'..=b'9') } else { random.u8(..) };
        }
        let mut options = Options::default();
        options.chart = true;
        let result =
            std::panic::catch_unwind(|| mcx_judge::judge(Cursor::new(file), "test", &options));
        if let Ok(report) = result.unwrap_or_else(|_| panic!("seed {seed}")) {
            judged += 1;
            deviating += usize::from(report.deviation_count > 0);
        }
    }
    assert!(judged > 90 && deviating > 15, "{judged} judged, {deviating} with deviations");
}
