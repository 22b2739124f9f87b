//! Whatever our own clients do is right, in every view of it. `SEEDS` sets the number of runs.

use mcx_judge::Report;
use serde_json::{Value, json};

use crate::world::{World, jsonl, judged, options, pcap, user};

fn action(world: &mut World, family: u64, devices: usize) -> Value {
    let random = &mut world.random;
    let peer = user(random.usize(..devices));
    let mut pick = |names: &[&'static str]| names[random.usize(..names.len())];
    match family {
        0 => match pick(&["initiate", "initiate", "accept", "reject", "release"]) {
            "initiate" => {
                let (mode, offer) = (
                    pick(&["automatic", "manual"]),
                    pick(&["good", "good", "good", "bad-media", "bad-key"]),
                );
                json!({"name": "initiate", "callee": peer, "mode": mode, "offer": offer})
            }
            name => json!({"name": name, "machine": "private", "peer": peer}),
        },
        1 => {
            json!({"name": pick(&["initiate", "accept", "reject", "release"]), "machine": "broadcast"})
        }
        2 => {
            let starts = pick(&["initiate", "initiate-emergency", "initiate-imminent-peril"]);
            let changes = pick(&["upgrade-emergency", "upgrade-imminent-peril"]);
            json!({"name": pick(&[starts, starts, "accept", "reject", "release", changes, "downgrade"]), "machine": "group"})
        }
        3 => {
            json!({"name": pick(&["alert", "alert-cancel", "move"]), "location": pick(&["0a", "0b"])})
        }
        _ => {
            let received = world.log.iter().rfind(|it| it["name"] == "received");
            match received.filter(|_| pick(&["send", "display"]) == "display") {
                Some(line) => json!({"name": "display", "message_id": line["message_id"]}),
                None => {
                    let to = if pick(&["peer", "group"]) == "peer" {
                        peer
                    } else {
                        "sip:crew@example.org".into()
                    };
                    let disposition = pick(&["none", "delivery", "read", "delivery and read"]);
                    json!({"name": "send", "to": to, "text": "hello", "disposition": disposition})
                }
            }
        }
    }
}

fn is_clean(report: &Report, view: &str, seed: u64) -> bool {
    let is_clean = report.deviations.is_empty() && report.complete;
    if !is_clean {
        println!(
            "seed {seed}, {view}: {:?} {:?} {:?}",
            report.deviations.first(),
            report.unreadable.first(),
            report.warnings
        );
    }
    is_clean
}

#[test]
fn our_clients_never_deviate() {
    let seeds = std::env::var("SEEDS").map_or(60, |it| it.parse().unwrap());
    let (mut failures, mut frames) = (0, 0);
    for seed in 0..seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut switch = || if random.u8(..3) == 0 { "true" } else { "false" };
        let hidden =
            [("acknowledge", switch()), ("confirm_mode", switch()), ("restrict_failure", switch())];
        let given = [("readings", if seed / 5 % 3 == 2 { "repaired" } else { "as-written" })];
        let devices = 2 + (seed / 15 % 2) as usize;
        let mut world = World::new(devices, seed, &[&hidden[..], &given].concat());
        world.loss = [0.0, 0.1, 0.4][random.usize(..3)];
        for _ in 0..random.usize(5..60) {
            let action = action(&mut world, seed % 5, devices);
            let most = [5, 60, 300, 3_000, 12_000, 12_000, 40_000, 280_000][random.usize(..8)];
            world.act(random.usize(..devices), action).wait(random.u64(2..most));
        }
        frames += world.frames.len();
        let messages = world.log.iter().filter(|it| it["event"] == "tx" || it["event"] == "rx");
        let from = random.usize(..=world.frames.len() / 2);
        let views = [
            ("log", jsonl(&world.log)),
            ("messages", jsonl(messages)),
            ("capture", pcap(&world.frames)),
            (
                "part of the capture",
                pcap(&world.frames[from..random.usize(from..=world.frames.len())]),
            ),
        ];
        for (view, file) in views.into_iter().filter(|it| !it.1.is_empty()) {
            if let Ok(folder) = std::env::var("KEEP") {
                std::fs::write(format!("{folder}/{seed}-{}", view.replace(' ', "-")), &file)
                    .unwrap();
            }
            failures += usize::from(!is_clean(&judged(file, &options(&given)), view, seed));
        }
    }
    assert_eq!(failures, 0);
    assert!(frames > 20 * seeds as usize, "only {frames} frames");
}
