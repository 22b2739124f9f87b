//! The codec against a copy of the same bytes, and `fuzz` against `fuzz-target`.

use std::hint::black_box;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use criterion::{Criterion, Throughput};
use mcx_codec::{Family, Message, Time, Uuid, call, mcdata, rtcp};

const ALICE: &str = "sip:alice.smith@mcx.fire.example.org";
const BOB: &str = "sip:bob.jones@mcx.fire.example.org";
const GROUP: &str = "sip:engine-7@mcx.fire.example.org";
const SDP: &str = "v=0\r\no=- 1 1 IN IP4 10.0.0.1\r\ns=-\r\nc=IN IP4 239.0.0.7\r\nt=0 0\r\n\
    m=audio 5000 RTP/AVP 97\r\ni=audio component of MCVideo\r\na=rtpmap:97 AMR-WB/16000\r\n\
    m=video 5002 RTP/AVP 98\r\na=rtpmap:98 H264/90000\r\nm=application 5004 udp MCVideo\r\n";
const NOW: Time = Time(1_700_000_000);
const CASES: u64 = 20_000;

fn typical() -> Vec<Message<'static>> {
    let (alice, bob, group) = (|| ALICE.into(), || BOB.into(), || GROUP.into());
    let basic = call::CallType::BASIC_GROUP;
    let mut announcement = call::GroupCallAnnouncement::new(
        7,
        basic,
        10_000,
        NOW,
        NOW,
        group(),
        SDP.into(),
        alice(),
        alice(),
    );
    announcement.confirm_mode = true;
    let (conversation, id) = (Uuid::from_u128(1), Uuid::from_u128(2));
    let mut sds = mcdata::SdsOffNetworkMessage::new(NOW, conversation, id, alice());
    (sds.recipient, sds.disposition) = (Some(bob()), Some(mcdata::SdsDispositionRequest::Delivery));
    sds.payloads.push(mcdata::Payload::from_text("Second floor is clear, moving to the third."));
    let delivered = mcdata::SdsNotificationType::Delivered;
    let notification =
        mcdata::SdsOffNetworkNotification::new(delivered, NOW, conversation, id, bob());
    let fields = vec![
        rtcp::FieldValue::Priority(5),
        rtcp::FieldValue::UserId(alice()),
        rtcp::FieldValue::Indicator(rtcp::Indicator::NORMAL),
    ];
    vec![
        Message::Mcvideo(call::Message::GroupCallAnnouncement(announcement)),
        Message::Mcvideo(call::Message::PrivateCallRelease(call::PrivateCall::new(
            7,
            alice(),
            bob(),
        ))),
        Message::McdataCarrier(mcdata::Message::SdsOffNetworkMessage(sds)),
        Message::McdataCarrier(mcdata::Message::SdsOffNetworkNotification(notification)),
        Message::Rtcp(rtcp::Packet::new(rtcp::MessageType::Request, 1, fields).into()),
    ]
}

fn decode(family: Family, bytes: &[u8]) {
    black_box(&Message::decode(black_box(family), black_box(bytes)));
}

/// Into a buffer that is there already: the cheapest copy, and so the hardest yardstick.
fn copy(bytes: &[u8], buffer: &mut [u8]) {
    black_box(&mut buffer[..bytes.len()]).copy_from_slice(black_box(bytes));
}

/// The time of one call, in nanoseconds, over a short burst.
fn burst(mut work: impl FnMut()) -> f64 {
    const CALLS: u32 = 5000;
    let start = Instant::now();
    (0..CALLS).for_each(|_| work());
    start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS)
}

fn codec(criterion: &mut Criterion) {
    let mut buffer = [0; 1500];
    for message in typical() {
        let (family, bytes) = (message.family(), message.encode().expect("it fits"));
        let mut group = criterion.benchmark_group(message.name());
        group.throughput(Throughput::Bytes(bytes.len() as u64));
        group.bench_function("copy", |b| b.iter(|| copy(&bytes, &mut buffer)));
        group.bench_function("decode", |b| b.iter(|| decode(family, &bytes)));
        group.bench_function("encode", |b| b.iter(|| black_box(&message).encode()));
        group.finish();

        // Alternating bursts share the state of the machine, so their ratio holds under load too.
        let pair = |_| burst(|| decode(family, &bytes)) / burst(|| copy(&bytes, &mut buffer));
        let mut ratios: Vec<f64> = (0..201).map(pair).collect();
        ratios.sort_by(f64::total_cmp);
        println!(
            "{}, {} octets: decode / copy = {:.1} (target: at most 50)\n",
            message.name(),
            bytes.len(),
            ratios[100]
        );
    }
}

/// A benchmark is not told where another package's binary is, so it asks Cargo to build it.
fn mcxcheck() -> PathBuf {
    let build =
        ["build", "--release", "--quiet", "--package", "mcxcheck", "--message-format", "json"];
    let output = Command::new(env!("CARGO")).args(build).output().expect("Cargo runs");
    let messages =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>();
    let paths =
        messages.flatten().filter_map(|message| Some(message["executable"].as_str()?.into()));
    paths.last().expect("mcxcheck builds")
}

fn fuzz(criterion: &mut Criterion) {
    let mcxcheck = std::cell::LazyCell::new(mcxcheck);
    let mut group = criterion.benchmark_group("fuzz against fuzz-target");
    group
        .throughput(Throughput::Elements(CASES))
        .sample_size(10)
        .sampling_mode(criterion::SamplingMode::Flat);
    for family in ["monp", "mcdata", "rtcp"] {
        group.bench_function(family, |b| {
            let mut command = Command::new(&*mcxcheck);
            command.args(["fuzz", "--as", family, "--cases", &CASES.to_string(), "--target"]);
            command
                .arg(format!("\"$MCXCHECK\" fuzz-target --as {family}"))
                .env("MCXCHECK", &*mcxcheck);
            b.iter(|| assert!(command.output().expect("mcxcheck runs").status.success()));
        });
    }
}

fn main() {
    let quick = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    let mut criterion = quick.configure_from_args();
    codec(&mut criterion);
    fuzz(&mut criterion);
    criterion.final_summary();
}
