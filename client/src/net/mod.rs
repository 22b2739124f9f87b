//! A [`Client`] on real sockets and a real clock.

mod sockets;
mod stepped;

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::time::{Duration, Instant, SystemTime};

use mcx_specs::Error;
use mio::{Events, Poll, Token, Waker};
use serde_json::json;

use crate::{Capture, Client, Datagram, Line, Output, Profile};
use sockets::Sockets;

/// How many datagrams of a socket, or input lines, are taken before the timers get their turn.
const BATCH: usize = 16;
const WAITING_LINES: usize = 64;

/// Where a [`Station`] takes the time from.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Clock {
    /// The system's clock.
    Real,
    /// `clock` notes among its input, as the relay of a live replay sends them.
    Input,
}

/// A client with its sockets.
pub struct Station {
    client: Client,
    sockets: Sockets,
    poll: Poll,
    inputs: Receiver<Input>,
    console: Console,
    capture: Option<Capture<Box<dyn Write + Send>>>,
    clock: Clock,
    /// The start, by the steady clock and since 1970.
    start: (Instant, Duration),
    lines: Vec<Line>,
}

/// Gives input to a [`Station`] from another thread.
#[derive(Clone)]
pub struct Console {
    inputs: SyncSender<Input>,
    waker: Arc<Waker>,
    stopped: Arc<AtomicBool>,
}

enum Input {
    Line(u64, Result<Line, Error>),
    End,
}

impl Console {
    /// Passes on a `user` event, or the reason why the line with this number is none. It waits
    /// while the station is behind.
    pub fn input(&self, number: u64, line: Result<Line, Error>) {
        self.send(Input::Line(number, line));
    }

    /// Ends the station once it has taken all input so far.
    pub fn end(&self) {
        self.send(Input::End);
    }

    /// Ends the station at once.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
        let _ = self.waker.wake();
    }

    fn send(&self, input: Input) {
        // A station that has ended needs no more.
        if self.inputs.send(input).is_ok() {
            let _ = self.waker.wake();
        }
    }
}

fn failed(what: &str) -> impl Fn(io::Error) -> Error {
    move |error| Error::new(format!("{what}: {error}"), "")
}

impl Station {
    /// Binds the profile's addresses and joins its groups.
    pub fn open(profile: &Profile, clock: Clock) -> Result<Self, Error> {
        let unable = failed("cannot wait for datagrams");
        let poll = Poll::new().map_err(&unable)?;
        let waker = Arc::new(Waker::new(poll.registry(), Token(0)).map_err(&unable)?);
        let mut sockets = Sockets::bind(profile, poll.registry().try_clone().map_err(&unable)?)?;
        let start = (Instant::now(), SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        let time_of_day = if clock == Clock::Real { start.1 } else { Duration::ZERO };
        // Not `fastrand`'s own seed, which two clients that start together could share.
        let seed = std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), start.0);
        let client = Client::at(sockets.locals.clone(), profile, time_of_day, seed)?;
        let help = "bind an address of an interface that has multicast, or use `--peer`";
        sockets.listen(client.memberships().collect()).map_err(|cause| Error::new(cause, help))?;
        let (sender, inputs) = sync_channel(WAITING_LINES);
        let console = Console { inputs: sender, waker, stopped: Arc::default() };
        let (capture, lines) = (None, Vec::new());
        Ok(Self { client, sockets, poll, inputs, console, capture, clock, start, lines })
    }

    /// Records every datagram that is sent or received, as a pcap file.
    pub fn capture(&mut self, file: impl Write + Send + 'static) -> io::Result<()> {
        let file: Box<dyn Write + Send> = Box::new(file);
        self.capture.insert(Capture::new(file)?).flush()
    }

    /// The way to give it input.
    pub fn console(&self) -> Console {
        self.console.clone()
    }

    /// Runs until its [`Console`] ends it or `show` answers `false`. `show` gets every event
    /// line, several at a time, and holds up the timers for as long as it takes.
    pub fn run(mut self, mut show: impl FnMut(&[Line]) -> bool) -> Result<(), Error> {
        let mut events = Events::with_capacity(16);
        self.client.introduce();
        let mut goes_on = true;
        while goes_on && !self.console.stopped.load(Ordering::Relaxed) {
            // Datagrams go first: they may have come before the deadline, while we were not running.
            let datagrams = self.sockets.receive(BATCH);
            let mut is_busy = !datagrams.is_empty();
            datagrams.iter().try_for_each(|datagram| self.receive(datagram))?;
            if self.clock == Clock::Real {
                self.client.advance(self.now());
            }
            for _ in 0..BATCH {
                self.send_all()?;
                match self.inputs.try_recv() {
                    Ok(Input::Line(number, line)) => self.take(number, line),
                    Ok(Input::End) | Err(TryRecvError::Disconnected) => goes_on = false,
                    Err(TryRecvError::Empty) => break,
                }
                is_busy = true;
            }
            goes_on &= self.flush(&mut show)?;
            if !is_busy && goes_on {
                let deadline = self.client.deadline().filter(|_| self.clock == Clock::Real);
                let wait = deadline.map(|deadline| deadline.saturating_sub(self.now()));
                // The system lets a long wait run over by a thousandth of it.
                match self.poll.poll(&mut events, wait.map(|wait| wait - wait / 64)) {
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    other => other.map_err(failed("cannot wait for datagrams"))?,
                }
            }
        }
        self.client.set_time(self.now());
        self.client.summarise("final");
        self.flush(&mut show).map(drop)
    }

    fn now(&self) -> Duration {
        if self.clock == Clock::Real { self.start.0.elapsed() } else { self.client.now() }
    }

    fn receive(&mut self, datagram: &Datagram) -> Result<(), Error> {
        if !self.client.is_echo(datagram) {
            self.record(datagram)?;
        }
        self.client.receive(self.now(), datagram);
        self.send_all()
    }

    fn take(&mut self, number: u64, line: Result<Line, Error>) {
        let now = self.now();
        self.client.set_time(now);
        let taken = line.and_then(|line| match self.clock {
            Clock::Input if stepped::is_clock(&line) => stepped::step(&mut self.client, &line),
            _ => self.client.user(now, &line),
        });
        if let Err(Error { cause, help, .. }) = taken {
            let help = Some(help).filter(|help| !help.is_empty());
            self.client.note("error", json!({ "line": number, "text": cause, "help": help }));
        }
    }

    /// Sends the client's datagrams, and keeps its lines to be shown.
    fn send_all(&mut self) -> Result<(), Error> {
        while let Some(output) = self.client.poll() {
            match output {
                Output::Event(line) => {
                    // Before the datagram that follows, so that no answer to it is missed.
                    if line["name"] == "media"
                        && let Err(cause) = self.sockets.listen(self.client.memberships().collect())
                    {
                        self.client.unsent(cause);
                    }
                    self.lines.push(line);
                }
                Output::Send(datagram) => match self.sockets.send(&datagram) {
                    Ok(()) => self.record(&datagram)?,
                    Err(error) => {
                        self.client.unsent(format!("cannot send to {}: {error}", datagram.to))
                    }
                },
            }
        }
        Ok(())
    }

    fn record(&mut self, datagram: &Datagram) -> Result<(), Error> {
        let time = self.start.1 + self.start.0.elapsed();
        let recorded = self.capture.as_mut().map_or(Ok(()), |it| it.record(time, datagram));
        recorded.map_err(failed("cannot write the capture"))
    }

    fn flush(&mut self, show: &mut impl FnMut(&[Line]) -> bool) -> Result<bool, Error> {
        self.send_all()?;
        let flushed = self.capture.as_mut().map_or(Ok(()), Capture::flush);
        flushed.map_err(failed("cannot write the capture"))?;
        let goes_on = self.lines.is_empty() || show(&self.lines);
        self.lines.clear();
        Ok(goes_on)
    }
}
