//! Two clients that have only a server between them.

use std::fs;
use std::io::Read;
use std::net::{Ipv4Addr, TcpListener, TcpStream};

use mcx_conform::store::{Answer, Store, Terms};
use serde_json::json;

use crate::process::Process;
use crate::{ALICE, BOB, server};

const TOKEN: &str = "a-token-that-no-log-may-show";
const FILE: &[u8] = b"\r\n\0--\r\n";

fn exchange(transport: &str) {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let terms =
        Terms { token: TOKEN.to_owned(), file: path("a map.bin").into(), largest_body: 4096 };
    let store = Store::start(Ipv4Addr::LOCALHOST.into(), "127.0.0.1", terms, |request| {
        let request = request.unwrap();
        let created = Answer::Status(201, vec![("Location", "/files/1".to_owned())]);
        _ = request.answer.send(if request.method == "GET" { Answer::File } else { created });
    });
    let store = store.unwrap();
    let server = server::start(format!("https://{}/files", store.address));
    let password = format!("password = {:?}", server::PASSWORD);
    let profile =
        "credentials = 'secret.toml'\ntoken_file = 'token'\nca = 'ca.pem'\ndownloads = '.'";
    for (name, text) in
        [("secret.toml", &*password), ("token", TOKEN), ("ca.pem", &store.ca), ("p.toml", profile)]
    {
        fs::write(path(name), text).unwrap();
    }
    fs::write(path("a map.bin"), FILE).unwrap();
    let (name, profile) = (format!("localhost:{}", server.port()), path("p.toml"));
    let flags = ["--server", &name, "--transport", transport, "--profile", &profile];
    let (mut alice, _) = Process::ready(ALICE, &[&flags[..], &["--pcap", &path("pcap")]].concat());
    let mut bob = Process::start(BOB, &flags);
    alice.event("registered");
    bob.shows("you are registered");

    alice.say(json!({ "name": "send", "to": BOB, "text": "hello", "disposition": "READ" }));
    assert_eq!(alice.event("SDS SIGNALLING PAYLOAD")["transport"], transport);
    if transport == "udp" {
        assert_eq!(alice.event("repeated")["message"], "SIP MESSAGE");
    }
    bob.shows("sip:alice@x.org: hello");
    bob.say("read");
    assert_eq!(alice.event("notified")["disposition"], "READ");

    alice.say(json!({ "name": "send-file", "to": BOB, "path": path("none") })).event("error");
    alice.say(json!({ "name": "send-file", "to": BOB, "path": path("a map.bin"), "disposition": "completed" }));
    bob.shows("offers a map.bin of 7 octets");
    bob.say("accept-file").shows("downloaded");
    assert_eq!(fs::read(path("a map (2).bin")).unwrap(), FILE);
    assert_eq!(alice.event("notified")["disposition"], "FILE DOWNLOAD REQUEST ACCEPTED");
    assert_eq!(alice.event("notified")["disposition"], "FILE DOWNLOAD COMPLETED");

    assert!(bob.end().1.iter().all(|line| !line.contains("hello") && !line.contains("failed")));
    assert_eq!(alice.end().0, 0);
    let capture = String::from_utf8_lossy(&fs::read(path("pcap")).unwrap()).into_owned();
    assert!(capture.contains("mcdata-access-token") && !capture.contains(TOKEN));
}

#[test]
fn short_data_and_a_file_cross_a_server_that_loses_a_datagram() {
    exchange("udp");
}

#[test]
fn short_data_and_a_file_cross_a_server_by_tcp() {
    exchange("tcp");
}

#[test]
fn a_dropped_and_a_refused_connection_reach_the_user() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let server = listener.local_addr().unwrap().to_string();
    let mut alice = Process::start(ALICE, &["--server", &server, "--transport", "tcp"]);
    alice.say("send bob hello");
    listener.accept().unwrap().0.read_exact(&mut [0; 7]).unwrap();
    alice.shows("has failed with 503: the TCP connection");

    // A port of ours at which nothing listens.
    let taken = TcpStream::connect(&server).unwrap();
    let server = taken.local_addr().unwrap().to_string();
    let mut alice = Process::start(ALICE, &["--server", &server, "--transport", "tcp"]);
    assert!(alice.say("list-deferred").shows("has failed with 503").contains("refused"));
}

#[test]
fn a_download_that_fails_or_is_ended_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let (tell, downloads) = std::sync::mpsc::channel();
    let terms = Terms { token: TOKEN.to_owned(), file: path("token").into(), largest_body: 4096 };
    let store =
        Store::start(
            Ipv4Addr::LOCALHOST.into(),
            "127.0.0.1",
            terms,
            move |request| match request {
                Ok(request) if request.method == "GET" => _ = tell.send(request),
                Ok(request) => {
                    _ = request.answer.send(Answer::Status(201, vec![("Location", "1".into())]))
                }
                Err(_) => {}
            },
        );
    let store = store.unwrap();
    let server = server::start(format!("https://{}/files", store.address)).to_string();
    let password = format!("password = {:?}", server::PASSWORD);
    let profile = "credentials = 'secret'\ntoken_file = 'token'\nca = 'ca'\ndownloads = 'in'";
    for (name, text) in
        [("secret", &*password), ("token", TOKEN), ("ca", &store.ca), ("p.toml", profile)]
    {
        fs::write(path(name), text).unwrap();
    }
    let flags = ["--server", &server, "--transport", "tcp", "--profile", &path("p.toml")];
    let (mut alice, bob) = (Process::start(ALICE, &flags), Process::start(BOB, &flags));
    alice.shows("you are registered");
    bob.shows("you are registered");
    let files = || fs::read_dir(path("in")).unwrap().count();
    let mut download = || {
        alice.say(&*format!("send-file bob --mandatory {}", path("token")));
        downloads.recv_timeout(std::time::Duration::from_secs(20)).unwrap()
    };

    let cut = "HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nabc";
    download().answer.send(Answer::Raw(cut.into())).unwrap();
    bob.shows("too soon");
    assert_eq!(files(), 0);

    let _unanswered = download();
    assert_eq!(files(), 1);
    assert_eq!((bob.end().0, files()), (0, 0));
}
