//! Runs of clients that have keys, which the judges have not.

use mcx_codec::Time;
use mcx_mikey::{Random, TestKeys};
use serde_json::json;

use crate::world::{START, World, brief, jsonl, judged, options, pcap, user};

#[test]
fn protected_calls_and_messages_are_no_deviation() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let server = TestKeys::new("kms", Time(START.as_secs()));
    let keys = server.make(&[&user(0), &user(1)], &mut Random::seeded(1)).unwrap();
    std::fs::write(&file, keys.expose_file()).unwrap();
    let mut world = World::new(2, 1, &[("keys", file.path().to_str().unwrap())]);
    let send = json!({"name": "send", "to": user(1), "text": "hello", "disposition": "DELIVERY"});
    world.act(0, send).wait(1_000);
    for (mode, offer) in [("automatic", None), ("manual", None), ("automatic", Some("bad-key"))] {
        world.act(0, json!({"name": "initiate", "callee": user(1), "mode": mode, "offer": offer}));
        world.wait(100).act(1, json!({"name": "accept"})).wait(1_000);
        world.act(0, json!({"name": "release"})).wait(2_000);
    }
    let count =
        |key, value| world.log.iter().filter(|it| it.get(key) == Some(&json!(value))).count();
    assert_eq!((count("action", "opened"), count("action", "refused")), (3, 1));
    let messages = world.log.iter().filter(|it| it["event"] == "tx" || it["event"] == "rx");
    for file in [jsonl(&world.log), jsonl(messages), pcap(&world.frames)] {
        let report = judged(file, &options(&[]));
        assert_eq!(brief(&report), [], "{:?}", report.source);
        assert!(report.events > report.skipped + 20);
    }
}
