//! The cases with a server: our client passes, and each check can fail.

use std::collections::HashSet;

use mcx_specs::case::{Act, Case, Pattern};

use super::{Link, Packet, Plan, Spoilt, case, outcome};
use crate::cases::Verdict::{Fail, Pass};
use crate::cases::events::text;
use crate::cases::{Run, network};

const SDS: &str = "36.579-7/6.1.4";
const FD: &str = "36.579-7/6.2.13";
const REGISTRATION: &str = "36.579-1/5.4.2B";

fn cases() -> Vec<Case> {
    Vec::from_iter(Case::further().unwrap().into_iter().filter(network::is_needed))
}

#[track_caller]
fn fails(run: &Run, step: &str, words: &str) {
    assert_eq!(outcome(run), (Fail, step), "{words}: {:?}", run.stop);
    assert!(run.stop.as_ref().unwrap().reason.contains(words), "{words}: {:?}", run.stop);
}

/// Our client, with `wrong` in its SIP messages wherever it has put `right`.
fn replacing(plan: &Plan, right: &str, wrong: &str) -> Run {
    let edit = |_, Packet { mut bytes, .. }| {
        while let Some(at) = memchr::memmem::find(&bytes, right.as_bytes()) {
            bytes.splice(at..at + right.len(), wrong.bytes());
        }
        vec![bytes]
    };
    Spoilt::editing(plan, edit).run(plan)
}

#[test]
fn our_client_passes_them_with_every_option() {
    assert_eq!(cases().len(), 11);
    for case in &cases() {
        let values =
            case.options.iter().flat_map(|(key, all)| all[1..].iter().map(move |it| (key, it)));
        let plans = values.filter(|(_, value)| *value != "100MB");
        let plans = plans.map(|(key, value)| Plan::new(case).set(key, value, ""));
        for plan in plans.chain([Plan::new(case)]) {
            let run = plan.simulate().unwrap();
            assert_eq!(run.verdict, Pass, "{}: {:?}", case.name, run.stop);
        }
    }
}

#[test]
fn each_correction_is_needed() {
    let printed = |step| Plan::new(&case(SDS)).step_as_printed(step).simulate().unwrap();
    fails(&printed("1"), "3", "SIP MESSAGE");
    fails(&printed("3"), "3", "encrypted absent");

    // Our client names its user too, which the clause does not ask for.
    let case = case(FD);
    let nameless = |plan: &Plan| replacing(plan, "calling-user-id", "calling-user-no");
    fails(&nameless(&Plan::new(&case).as_printed()), "2a1", "calling_user_id absent");
    assert_eq!(nameless(&Plan::new(&case)).verdict, Pass);
}

/// The case, the client's octets, what goes out in their place, the step, and words of the reason.
#[rustfmt::skip]
const FAULTS: &[(&str, &str, &str, &str, &str)] = &[
    (REGISTRATION, "REGISTER sip:example.org", "REGISTER sip:example.net", "1", "example.net"),
    (REGISTRATION, "+g.3gpp.mcdata", "+g.3gpp.mcdota", "1", "offers absent"),
    (REGISTRATION, "z9hG4bK", "0000000", "1", "without a branch"),
    (REGISTRATION, "nc=00000001", "nc=00000002", "3", "the response in Authorization is wrong"),
    (REGISTRATION, "access-token", "access-tokem", "6A", "access_token absent"),
    (REGISTRATION, "SIP/2.0 200", "SIP/2.0 488", "8", "got SIP 488"),
    (REGISTRATION, "Call-ID: ", "Call-ID:x", "8", "another Call-ID"),
    (SDS, "MESSAGE sip:mcdata-pf", "MESSAGE sip:mcdata-cf", "3", "uri"),
    (SDS, "mcdata.sds;require", "mcdata.sds;", "3", "no Accept-Contact with g.3gpp.mcdata.sds"),
    (SDS, "sds\";require;explicit", "sds\";require", "3", "no Accept-Contact with urn"),
    (SDS, "P-Preferred-Service", "P-Asserted-Service", "3", "no P-Preferred-Service"),
    (SDS, "entry uri=\"sip:user-b", "entry uri=\"sip:user-c", "3", "targets"),
    (SDS, "sip:group-a", "sip:group-b", "3", "calling_group_id"),
    (SDS, "\r\n\r\n\x05\x02", "\r\n\r\n\x05\x03", "3", "disposition \"READ\""),
    (SDS, "\r\n\r\n\x05\x02", "\r\n\r\n\x04\x02", "3", "a binary body"),
    (SDS, "mcdata-signalling", "mcdata-payload   ", "3", "a body of the wrong type"),
    (FD, "msf-disc-req", "msf-disc-res", "2a1", "request_type"),
    (FD, "/files/1", "/files/2", "5", "payloads"),
];

#[test]
fn a_wrong_header_or_body_fails_its_step() {
    for (name, right, wrong, step, words) in FAULTS {
        fails(&replacing(&Plan::new(&case(name)), right, wrong), step, words);
    }
}

#[test]
fn a_message_that_never_comes_fails_its_step() {
    let case = case(FD);
    let plan = Plan::new(&case);
    for (index, step) in
        ["1", "3", "6A", "8", "2a1", "2a4", "5", "8", "11", "14"].iter().enumerate()
    {
        let edit = |sent, packet: Packet| Vec::from_iter((sent < index).then_some(packet.bytes));
        assert_eq!(outcome(&Spoilt::editing(&plan, edit).run(&plan)), (Fail, *step));
    }
}

#[test]
fn lost_and_doubled_datagrams_change_nothing() {
    let case = case(FD);
    let plan = Plan::new(&case);
    let mut seen = HashSet::new();
    // A response comes again only if the test system repeats its request.
    let lose_first =
        |_, Packet { bytes, .. }| vec![bytes.clone(); usize::from(!seen.insert(bytes))];
    let run = Spoilt::editing(&plan, lose_first).run(&plan);
    assert_eq!((run.verdict, seen.len()), (Pass, 10), "{:?}", run.stop);
    let run = Spoilt::editing(&plan, |_, packet| vec![packet.bytes; 3]).run(&plan);
    assert_eq!(run.verdict, Pass, "{:?}", run.stop);
}

#[test]
fn a_damaged_file_fails_either_way() {
    let other = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&other, b"\0\r\n?").unwrap();
    let path = format!("'{}'", other.path().display());
    let edited = Case::parse("edited", &Case::text_of(FD).unwrap().replace("\"$file\"", &path));
    fails(&Plan::new(&edited.unwrap()).simulate().unwrap(), "3", "different from offset 3 on");

    let case = case("mcxcheck/file-received");
    let plan = Plan::new(&case);
    let mut client = Spoilt::new(&plan);
    client.edit_line = |line| {
        if text(line, "name") == "downloaded" {
            let mut octets = std::fs::read(text(line, "path")).unwrap();
            octets[99_999] ^= 1;
            std::fs::write(text(line, "path"), octets).unwrap();
        }
        true
    };
    fails(&client.run(&plan), "14", "a whole copy of the file");
}

#[test]
fn a_note_that_must_not_come_and_a_wrong_timer_fail() {
    let run = |name, key, value| Plan::new(&case(name)).set(key, value, "").simulate().unwrap();
    fails(&run("mcxcheck/sds-application", "applications", "7,8"), "10", "no note to-application");
    fails(&run("mcxcheck/sds-read", "TDU1", "600ms"), "8", "got it after 600 ms");
    fails(&run("mcxcheck/file-received", "TDU2", "5s"), "20", "no SIP MESSAGE");
}

#[test]
fn every_field_of_the_printed_cases_is_looked_at() {
    for sound in [REGISTRATION, SDS, FD].map(case) {
        let places = (0..sound.steps.len()).flat_map(|step| (0..16).map(move |it| (step, it)));
        for (index, field) in places {
            let mut case = sound.clone();
            let step = &mut case.steps[index];
            let number = step.number.clone();
            let act = match step.errata.iter_mut().find_map(|it| it.instead.as_mut()) {
                Some(instead) => &mut instead[0].act,
                None => &mut step.act,
            };
            let (Act::Expect { message: named, .. } | Act::Shows(named)) = act else { continue };
            let Some((key, pattern)) = named.fields.get_mut(field) else { continue };
            *pattern = Pattern::Exactly("something else".into());
            let key = key.clone();
            let plan = Plan::new(&case);
            fails(&Spoilt::new(&plan).run(&plan), &number, &key);
        }
    }
}

#[test]
fn no_secret_reaches_the_run_even_if_the_client_tells_it() {
    let case = case(FD);
    let plan = Plan::new(&case).set("auth", "password", "");
    let mut client = Spoilt::new(&plan);
    let kit = client.kit().unwrap();
    let settings = kit.settings(([127, 0, 0, 1], 1).into());
    let read = |key| std::fs::read_to_string(&settings.iter().find(|it| it.0 == key).unwrap().1);
    let (token, credentials) = (read("token_file").unwrap(), read("credentials").unwrap());
    let secrets = [token.trim(), credentials.rsplit('"').nth(1).unwrap()];
    let told = secrets.concat();
    client.edit = Box::new(move |_, Packet { mut bytes, .. }| {
        if bytes.starts_with(b"MESSAGE sip:") {
            bytes.splice(12..12, told.bytes());
        }
        vec![bytes]
    });
    let run = client.run(&plan);
    fails(&run, "2a1", "sip:****");
    let captured: Vec<u8> = run.datagrams.iter().flat_map(|(_, it)| it.bytes.clone()).collect();
    let all = format!("{run:?}{}", String::from_utf8_lossy(&captured));
    assert!(all.contains("access-token"));
    for secret in secrets {
        assert!(!all.contains(secret) && !all.contains(&hex::encode(secret)));
    }
}

#[test]
fn a_case_that_cannot_be_played_is_an_error() {
    let error = |steps: &str| {
        let case = Case::parse("mine", &format!("name = 'mine'\nstep = [{steps}]")).unwrap();
        Plan::new(&case).simulate().unwrap_err().cause
    };
    let expect = "{ n = '2', expect = 'sip register' }";
    assert!(error(&format!("{{ n = '1', send = 'SIP 200' }}, {expect}")).contains("no request"));
    assert!(error(&format!("{{ n = '1', send = 'SIP MESSAGE' }}, {expect}")).contains("nobody"));
    assert!(
        error(&format!("{{ n = '1', send = 'GROUP CALL PROBE' }}, {expect}"))
            .contains("cannot be in")
    );
    assert!(error("{ n = '1', expect = 'SIP 200', with = { urri = 1 } }").contains("no field"));
    let elsewhere = Plan::new(&case(SDS)).set("server", "127.0.0.9", "").simulate();
    assert!(elsewhere.unwrap_err().cause.contains("sets `server` itself"));
}
