//! A client in another process: event lines on its pipes, datagrams on loopback.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::net::{Ipv4Addr, SocketAddr};
use std::ops::Range;
use std::path::PathBuf;
use std::process::Command;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use mcx_client::{Datagram, Line};
use mcx_specs::Error;
use mio::net::UdpSocket;
use mio::{Events, Interest, Poll, Token};
use serde_json::Value;

use super::streams::Streams;
use super::{Ends, Heard, Link};
use crate::cases::events::text;
use crate::cases::network::{self, Kit};
use crate::cases::prose;
use crate::cases::report::time;
use crate::cases::wire::PORT;
use crate::child::{Child, shell};

/// The test system looks at its clock this often, and so notices when it was held up.
const TICK: Duration = Duration::from_millis(2);
/// The system rounds a wait up to whole milliseconds.
const SHORTEST_STALL: Duration = Duration::from_millis(2);
const TIME_TO_END: Duration = Duration::from_secs(5);
const TIME_TO_DIE: Duration = Duration::from_millis(500);
const MOST_OUTPUT: u64 = 8 << 20;
const MOST_EVENTS: usize = 10_000;

/// How to start the implementation under test. It gets the flags of `mcxcheck client`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Iut {
    /// A shell command.
    Shell(String),
    /// The `client` command of the `mcxcheck` at this path.
    Mcxcheck(PathBuf),
}

pub(in crate::cases) struct Live<'a> {
    ends: Ends,
    socket: UdpSocket,
    /// In a case with PC5.
    pc5: Option<UdpSocket>,
    /// In a case with a server.
    network: Option<(Streams, Rc<Kit>)>,
    poll: Poll,
    buffer: Vec<u8>,
    child: Child,
    lines: Receiver<Heard>,
    has_spoken: bool,
    interrupt: &'a AtomicBool,
    start: Instant,
    epoch: Duration,
    /// When the clock should next be read.
    due: Duration,
    stalls: Vec<Range<Duration>>,
}

impl<'a> Live<'a> {
    pub(in crate::cases) fn start(
        iut: &Iut,
        flags: impl FnOnce(Ends) -> Vec<String>,
        kit: Option<Rc<Kit>>,
        has_pc5: bool,
        interrupt: &'a AtomicBool,
    ) -> Result<Self, Error> {
        let listen = || {
            let ((mut socket, streams, mut ends), poll) = (bind(kit.is_some())?, Poll::new()?);
            poll.registry().register(&mut socket, Token(0), Interest::READABLE)?;
            let mut pc5 = has_pc5.then(|| bind_pc5(&mut ends)).transpose()?;
            if let Some(socket) = &mut pc5 {
                poll.registry().register(socket, Token(0), Interest::READABLE)?;
            }
            io::Result::Ok((socket, pc5, streams, ends, poll))
        };
        let (socket, pc5, streams, ends, poll) = listen()
            .map_err(|error| Error::new(format!("cannot listen on loopback: {error}"), ""))?;
        let command = match iut {
            Iut::Shell(command) => shell(command, &flags(ends)),
            Iut::Mcxcheck(path) => {
                let mut command = Command::new(path);
                command.arg("client").args(flags(ends));
                command
            }
        };
        let (child, stdout) = Child::start(command).map_err(|it| cannot_run(&it.to_string()))?;
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || read_lines(stdout, &sender));
        Ok(Self {
            ends,
            socket,
            pc5,
            network: streams.zip(kit),
            poll,
            buffer: vec![0; 1 << 16],
            child,
            lines,
            has_spoken: false,
            interrupt,
            start: Instant::now(),
            epoch: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
            due: Duration::ZERO,
            stalls: Vec::new(),
        })
    }

    fn receive(&mut self) -> Option<Heard> {
        let pc5 = self.pc5.iter().map(|socket| (socket, self.ends.of_pc5().ss));
        for (socket, to) in [(&self.socket, self.ends.ss)].into_iter().chain(pc5) {
            loop {
                match socket.recv_from(&mut self.buffer) {
                    Ok((size, from)) => {
                        let bytes = self.buffer[..size].to_vec();
                        return Some(Heard::Datagram(Datagram::new(from, to, bytes)));
                    }
                    // Some systems report here that an earlier datagram found no listener.
                    Err(error) if error.kind() == ErrorKind::ConnectionReset => {}
                    Err(_) => break,
                }
            }
        }
        let (streams, kit) = self.network.as_mut()?;
        streams.receive(&mut self.buffer).or_else(|| kit.request(Duration::ZERO).map(Heard::Http))
    }

    /// The shell's 126 and 127 mean that there never was a client.
    fn post_mortem(&mut self) -> Heard {
        let Some(status) = self.child.status_within(TIME_TO_DIE) else {
            return Heard::Gone("closed its standard output".to_owned());
        };
        let words = self.child.last_words();
        match status.code() {
            Some(126 | 127) if !self.has_spoken => Heard::Trouble(cannot_run(&words)),
            _ if words.is_empty() => Heard::Gone(format!("ended with {status}")),
            _ => Heard::Gone(format!("ended with {status}, saying: {words}")),
        }
    }
}

fn cannot_run(cause: &str) -> Error {
    Error::new(format!("cannot run the client: {cause}"), "check the command of `--iut`")
}

impl Link for Live<'_> {
    fn ends(&self) -> Ends {
        self.ends
    }

    fn epoch(&self) -> Duration {
        self.epoch
    }

    fn now(&mut self) -> Duration {
        let now = self.start.elapsed();
        if now > self.due + SHORTEST_STALL {
            self.stalls.push(self.due..now);
        }
        self.due = now;
        now
    }

    fn tell(&mut self, user_event: &Line) {
        self.child.write(format!("{}\n", Value::Object(user_event.clone())).into_bytes());
    }

    fn send(&mut self, datagram: &Datagram) {
        // On loopback this fails only if nobody listens, which the next check shows.
        let pc5 = self.pc5.as_ref().filter(|_| datagram.from == self.ends.of_pc5().ss);
        let _ = pc5.unwrap_or(&self.socket).send_to(&datagram.bytes, datagram.to);
    }

    fn send_stream(&mut self, message: &Datagram) {
        self.network.iter_mut().for_each(|(streams, _)| streams.send(message));
    }

    fn kit(&self) -> Option<Rc<Kit>> {
        self.network.as_ref().map(|(_, kit)| kit.clone())
    }

    fn next(&mut self, until: Duration) -> Option<Heard> {
        let mut events = Events::with_capacity(1);
        loop {
            let now = self.now();
            if self.interrupt.load(Ordering::Relaxed) {
                return Some(Heard::Interrupt);
            }
            if let Some(datagram) = self.receive() {
                return Some(datagram);
            }
            match self.lines.try_recv() {
                Ok(heard) => {
                    self.has_spoken = true;
                    return Some(heard);
                }
                Err(TryRecvError::Disconnected) => return Some(self.post_mortem()),
                Err(TryRecvError::Empty) if now >= until => return None,
                Err(TryRecvError::Empty) => {}
            }
            let wait = TICK.min(until - now);
            self.due += wait;
            // A signal only ends the wait early.
            let _ = self.poll.poll(&mut events, Some(wait));
        }
    }

    fn was_computing(&mut self) {
        self.due = self.start.elapsed();
    }

    fn close(&mut self) -> Result<(), String> {
        self.child.close_input();
        let hangs = || format!("did not end within {} of the end of its input", time(TIME_TO_END));
        self.child.status_within(TIME_TO_END).map(drop).ok_or_else(hangs)
    }

    fn stalls(&self) -> &[Range<Duration>] {
        &self.stalls
    }
}

/// Two addresses of this run's own, so that both sides have the standard's port. Where loopback
/// has one address, or the port is taken on all, they share 127.0.0.1.
fn bind(is_server: bool) -> io::Result<(UdpSocket, Option<Streams>, Ends)> {
    let own_port = if is_server { network::PORT } else { PORT };
    let pair = |ue: SocketAddr, ss: SocketAddr| {
        let (socket, for_client) = (UdpSocket::bind(ss)?, UdpSocket::bind(ue)?);
        let ends = Ends { ue: for_client.local_addr()?, ss: socket.local_addr()?, pc5: [0; 2] };
        Ok((socket, is_server.then(|| Streams::listen(ends.ss)).transpose()?, ends))
    };
    let own_addresses = |_| {
        let (b, c) = (fastrand::u8(64..128), fastrand::u8(..));
        pair(([127, b, c, 1], PORT).into(), ([127, b, c, 2], own_port).into()).ok()
    };
    let any_port = (Ipv4Addr::LOCALHOST, 0).into();
    (0..8).find_map(own_addresses).map_or_else(|| pair(any_port, any_port), Ok)
}

/// The usual port on both sides if that is free, and otherwise any two.
fn bind_pc5(ends: &mut Ends) -> io::Result<UdpSocket> {
    // The client's port of call control is free just now, and must not be drawn.
    let _held = UdpSocket::bind(ends.ue)?;
    let pair = |port| {
        let asked = Ends { pc5: [port; 2], ..*ends }.of_pc5();
        io::Result::Ok((UdpSocket::bind(asked.ss)?, UdpSocket::bind(asked.ue)?))
    };
    let (socket, for_client) = pair(prose::PORT).or_else(|_| pair(0))?;
    ends.pc5 = [for_client.local_addr()?.port(), socket.local_addr()?.port()];
    Ok(socket)
}

/// Passes on the lines that are events, but for those of media. Others may be the client's log.
fn read_lines(stdout: impl Read, to: &Sender<Heard>) {
    let mut stdout = BufReader::new(stdout.take(MOST_OUTPUT));
    let lines = (&mut stdout).split(b'\n').map_while(Result::ok).filter_map(|bytes| {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        serde_json::from_slice::<Line>(bytes).ok()
    });
    let events =
        lines.filter(|it| !text(it, "event").is_empty() && text(it, "name") != "RTP MEDIA");
    let passed = events.take(MOST_EVENTS).map_while(|it| to.send(Heard::Line(it)).ok()).count();
    if passed == MOST_EVENTS || stdout.get_ref().limit() == 0 {
        let limits = format!("{MOST_EVENTS} events or {} MiB", MOST_OUTPUT >> 20);
        let _ = to.send(Heard::Gone(format!("printed as much as the limit of {limits}")));
    }
}
