//! The client under stress, as a process on loopback. It needs Linux, and fails if a target is
//! missed. The timers' target is for a machine that has nothing else to do.

#[path = "../tests/client/process.rs"]
mod process;

use std::collections::{BTreeMap, BTreeSet};
use std::net::UdpSocket;
use std::process::ExitCode;
use std::thread::sleep;
use std::time::{Duration, Instant};

use mcx_codec::call::{self, CallType, Mode};
use mcx_codec::mcdata::{self, ContentType, Payload, SdsDispositionRequest};
use mcx_codec::{Message, Time, Uuid};
use process::Process;
use serde_json::{Value, json};

const ALICE: &str = "sip:alice@x.org";
const BOB: &str = "sip:bob@x.org";
const FIRE: &str = "sip:fire@x.org";

fn main() -> ExitCode {
    let met = [idle_timers(), messages(), flood()];
    if met.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}

fn report(met: bool, text: String) -> bool {
    println!("{:7}{text}", if met { "met" } else { "MISSED" });
    met
}

fn send() -> Value {
    json!({ "event": "user", "name": "send", "to": BOB, "text": "hello", "disposition": "DELIVERY" })
}

fn events(process: Process) -> Vec<Value> {
    process.end().1.iter().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Reports how long after its deadline each timer of a log expired.
fn timers(label: &str, log: &[Value]) -> bool {
    let (mut deadlines, mut late) = (BTreeMap::new(), Vec::new());
    for line in log.iter().filter(|line| line["event"] == "timer") {
        let timer = format!("{} {} {}", line["ue"], line["name"], line["message_id"]);
        let now = line["t_ms"].as_f64().unwrap();
        match line["duration_ms"].as_f64() {
            Some(ms) => _ = deadlines.insert(timer, now + ms),
            None if line["action"] == "expire" => late.push(now - deadlines[&timer]),
            None => {}
        }
    }
    late.sort_by(f64::total_cmp);
    let [median, p99, most] = [50, 99, 100].map(|percent| late[(late.len() - 1) * percent / 100]);
    let figures = format!("median {median:.2}, 99th percentile {p99:.2}, at most {most:.2} ms");
    report(
        p99 <= 5.0 && late[0] > -0.002,
        format!("{} timers {label} are late by: {figures}", late.len()),
    )
}

fn idle_timers() -> bool {
    let sink = UdpSocket::bind("127.0.0.1:0").unwrap();
    let peer = format!("{BOB}={}", sink.local_addr().unwrap());
    let (mut alice, _) = Process::ready(ALICE, &["--peer", &peer, "--set", "CFS1=250"]);
    for _ in 0..2 {
        alice.say(send());
        sleep(Duration::from_millis(10_500));
    }
    timers("of an idle client", &events(alice))
}

fn messages() -> bool {
    const COUNT: usize = 6000;
    let (bob, address) = Process::ready(BOB, &[]);
    let (mut alice, _) = Process::ready(ALICE, &["--peer", &format!("{BOB}={address}")]);
    let start = Instant::now();
    for number in 0..COUNT as u32 {
        sleep((Duration::from_millis(10) * number).saturating_sub(start.elapsed()));
        alice.say(send());
    }
    let rate = COUNT as f64 / start.elapsed().as_secs_f64();
    sleep(Duration::from_secs(1));
    let log = [events(alice), events(bob)].concat();
    let named = |name| log.iter().filter(move |line| line["name"] == name);
    let ids = |name| BTreeSet::from_iter(named(name).map(|line| line["message_id"].as_str())).len();
    let (shown, distinct, notified) = (named("received").count(), ids("received"), ids("notified"));
    let text =
        format!("{COUNT} messages at {rate:.0} a second: {shown} shown, {notified} notified");
    report([shown, distinct, notified] == [COUNT; 3] && rate >= 99.0, text)
        & timers("under that load", &log)
}

/// A message from a user who has never been heard before, or one made bad.
fn mixed(number: u32, random: &mut fastrand::Rng) -> Vec<u8> {
    let (user, id) = (format!("sip:user{number}@x.org"), Uuid::from_u128(number.into()));
    let sdp = format!(
        "v=0\r\no=- {number} 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n\
         m=audio 4000 RTP/AVP 0\r\n"
    );
    let message = match random.u8(..4) {
        0 => Message::Mcvideo(call::Message::PrivateCallSetupRequest(
            call::PrivateCallSetupRequest::new(
                1,
                Mode::Automatic,
                CallType::PRIVATE,
                user.into(),
                BOB.into(),
                sdp.into(),
            ),
        )),
        1 => Message::Mcvideo(call::Message::GroupEmergencyAlert(call::GroupEmergencyAlert::new(
            FIRE.into(),
            user.into(),
            "".into(),
        ))),
        _ => {
            let mut sds = mcdata::SdsOffNetworkMessage::new(Time(0), id, id, user.into());
            (sds.recipient, sds.disposition) =
                (Some(BOB.into()), Some(SdsDispositionRequest::Delivery));
            sds.payloads
                .push(Payload { content_type: ContentType::Text, data: vec![b'x'; 200].into() });
            Message::McdataCarrier(mcdata::Message::SdsOffNetworkMessage(sds))
        }
    };
    let mut bytes = message.encode().unwrap();
    match number % 4 {
        0 => bytes.truncate(random.usize(..bytes.len())),
        1 => bytes.iter_mut().for_each(|octet| *octet = random.u8(..)),
        _ => {}
    }
    bytes
}

fn resident_kb(process: &Process) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.child.id())).unwrap();
    let line = status.lines().find(|line| line.starts_with("VmRSS")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

fn flood() -> bool {
    const COUNT: u32 = 100_000;
    const BURST: u32 = 50;
    let (mut bob, address) = Process::ready(BOB, &["--group", FIRE]);
    let (socket, mut random) =
        (UdpSocket::bind("127.0.0.1:0").unwrap(), fastrand::Rng::with_seed(1));
    let (start, mut memory, mut counts) = (Instant::now(), vec![resident_kb(&bob)], [0; 3]);
    for number in 1..=COUNT {
        socket.send_to(&mixed(number, &mut random), address).unwrap();
        // Waiting for each burst keeps the system from dropping what is meant for the client.
        while number % BURST == 0 && counts.iter().sum::<u64>() < number.into() {
            assert!(start.elapsed() < Duration::from_secs(300), "the client took only {counts:?}");
            let summary = bob.say(json!({ "name": "show" })).event("summary");
            counts = ["received", "for_others", "bad"]
                .map(|it| summary["datagrams"][it].as_u64().unwrap());
        }
        memory.extend((number % (COUNT / 4) == 0).then(|| resident_kb(&bob)));
    }
    let seconds = start.elapsed().as_secs_f64();
    sleep(Duration::from_secs(1));
    let (mut alice, _) = Process::ready(ALICE, &["--peer", &format!("{BOB}={address}")]);
    alice.say(send()).event("notified");
    alice.say(json!({ "name": "initiate", "callee": BOB })).event("P4");
    let text = format!(
        "{COUNT} datagrams in {seconds:.1} s, {} of them refused; resident kB at the start and \
         after each quarter: {memory:?}; then a message and a call went through",
        counts[2]
    );
    report(memory[4] <= memory[2] + 1024, text)
}
