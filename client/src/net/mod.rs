//! A [`Client`] on real sockets and a real clock.

mod server;
mod sip;
mod sockets;

use std::io::{self, ErrorKind, Write};
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::time::{Duration, Instant, SystemTime};

use mcx_specs::Error;
use mio::{Events, Poll, Token, Waker};
use serde_json::json;

use crate::client::Draws;
use crate::{Capture, Client, Datagram, Line, Output, Profile};
use sockets::Sockets;

/// How many datagrams of a socket, or input lines, are taken before the timers get their turn.
const BATCH: usize = 16;
const WAITING_LINES: usize = 64;

/// A move of a paced station's clock.
pub(crate) struct Tick {
    pub(crate) time: Duration,
    /// The random values for the inputs up to the next tick.
    pub(crate) draws: Draws,
    /// The keys of the one timer that runs out just then.
    pub(crate) expire: Option<Line>,
}

/// A client with its sockets.
pub struct Station {
    client: Client,
    sockets: Sockets,
    sip: Option<sip::Sip>,
    transfers: server::Transfers,
    poll: Poll,
    inputs: Receiver<Input>,
    console: Console,
    capture: Option<Capture<Box<dyn Write + Send>>>,
    /// Whether only ticks move its clock.
    is_paced: bool,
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
    Tick(Tick),
    Transferred(mcx_model::network::Transaction, Result<crate::Done, crate::https::Failure>),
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

    pub(crate) fn tick(&self, tick: Tick) {
        self.send(Input::Tick(tick));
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
    pub fn open(profile: &Profile) -> Result<Self, Error> {
        Self::new(profile, false)
    }

    /// With a clock that starts at 0 and moves only by ticks.
    pub(crate) fn open_paced(profile: &Profile) -> Result<Self, Error> {
        Self::new(profile, true)
    }

    fn new(profile: &Profile, is_paced: bool) -> Result<Self, Error> {
        let unable = failed("cannot wait for datagrams");
        let poll = Poll::new().map_err(&unable)?;
        let waker = Arc::new(Waker::new(poll.registry(), Token(0)).map_err(&unable)?);
        let mut sockets = Sockets::bind(profile, poll.registry().try_clone().map_err(&unable)?)?;
        let start = (Instant::now(), SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        let time_of_day = if is_paced { Duration::ZERO } else { start.1 };
        // Not `fastrand`'s own seed, which two clients that start together could share.
        let seed = std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), start.0);
        let sip = sip::Sip::bind(profile, poll.registry().try_clone().map_err(&unable)?)?;
        let mut profile = profile.clone();
        profile.network.bound = sip.as_ref().map(|sip| sip.own);
        let mut client = Client::at(sockets.locals.clone(), &profile, time_of_day, seed)?;
        client.real_start = Some(start.0).filter(|_| !is_paced);
        let help = "bind an address of an interface that has multicast, or use `--peer`";
        sockets.listen(client.memberships().collect()).map_err(|cause| Error::new(cause, help))?;
        let (sender, inputs) = sync_channel(WAITING_LINES);
        let console = Console { inputs: sender, waker, stopped: Arc::default() };
        let (capture, lines) = (None, Vec::new());
        let transfers = server::Transfers::default();
        Ok(Self {
            client,
            sockets,
            sip,
            transfers,
            poll,
            inputs,
            console,
            capture,
            is_paced,
            start,
            lines,
        })
    }

    /// Records every datagram that is sent or received, as a pcap file.
    pub fn capture(&mut self, file: impl Write + Send + 'static) -> io::Result<()> {
        let file: Box<dyn Write + Send> = Box::new(file);
        self.capture.insert(Capture::new(file)?).flush()
    }

    /// Where it listens for call control and short data.
    pub fn addresses(&self) -> Vec<SocketAddr> {
        self.sockets.locals.iter().map(|local| local.address).collect()
    }

    /// Where it listens for PC5, if it does.
    pub(crate) fn pc5_address(&self) -> Option<SocketAddr> {
        self.sockets.locals.first()?.pc5_address()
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
            is_busy |= self.receive_sip()?;
            if !self.is_paced {
                self.client.advance(self.now());
            }
            for _ in 0..BATCH {
                self.send_all()?;
                match self.inputs.try_recv() {
                    Ok(Input::Line(number, line)) => self.take(number, line),
                    Ok(Input::Tick(Tick { time, draws, expire })) => {
                        self.client.draws = draws;
                        self.client.step_to(time, expire.as_ref());
                    }
                    Ok(Input::Transferred(request, result)) => self.end_transfer(request, result),
                    Ok(Input::End) | Err(TryRecvError::Disconnected) => goes_on = false,
                    Err(TryRecvError::Empty) => break,
                }
                is_busy = true;
            }
            goes_on &= self.flush(&mut show)?;
            is_busy |= self.sip.as_ref().is_some_and(sip::Sip::has_news);
            if !is_busy && goes_on {
                let deadline = self.client.deadline().filter(|_| !self.is_paced);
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
        if self.is_paced { self.client.now() } else { self.start.0.elapsed() }
    }

    fn receive(&mut self, datagram: &Datagram) -> Result<(), Error> {
        if !self.client.is_echo(datagram) {
            self.record(datagram)?;
        }
        self.client.receive(self.now(), datagram);
        self.send_all()
    }

    fn take(&mut self, number: u64, line: Result<Line, Error>) {
        self.client.set_time(self.now());
        let taken = line
            .and_then(|line| self.check_file(line))
            .and_then(|line| self.client.user(self.now(), &line));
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
                Output::Send(datagram)
                    if self.sip.as_ref().is_some_and(|it| it.own == datagram.from) =>
                {
                    self.send_sip(&datagram, false)?
                }
                Output::Stream(message) => self.send_sip(&message, true)?,
                Output::Transfer(transfer) => self.start_transfer(transfer),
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
