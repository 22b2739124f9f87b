//! `mcxcheck client`: one real device.

use std::fs::File;
use std::io::BufWriter;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::sync_channel;
use std::thread;

use mcx_client::{Profile, Station};
use mcx_specs::{Error, quoted};

use crate::console::{Inbox, Log, commands_help, read_input};
use crate::exit::{Exit, Outcome};
use crate::selection::Changes;
use crate::terminal;

/// Batches of lines that may wait for a slow reader before the client waits too.
const WAITING_BATCHES: usize = 256;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
#[command(args_override_self = true, after_help = commands_help())]
#[command(mut_arg("settings", |it| it.help("Change a key of the profile: TFP1=2s, CFS1=5, acknowledge=true, denied=PrivateCall")))]
#[command(mut_arg("readings", |it| it.help("Follow a reading: as-written, or one that `list` names [default: repaired]")))]
pub(crate) struct Args {
    /// Who uses this device, such as sip:alice@example.org
    #[arg(long, value_name = "URI")]
    user: Option<String>,
    /// Where to listen; once for each IP version [default: loopback, port 8809]
    #[arg(long, value_name = "IP[:PORT]")]
    bind: Vec<String>,
    /// A group of the user; without a multicast address, its messages go to each peer
    #[arg(long, value_name = "URI[=IP[:PORT]]")]
    group: Vec<String>,
    /// Another user, and where they listen
    #[arg(long, value_name = "URI=IP[:PORT]")]
    peer: Vec<String>,
    /// Read the user, groups, peers, permissions and timers from this file; flags come after it
    #[arg(long, value_name = "FILE.toml")]
    profile: Option<PathBuf>,
    /// Sign private calls and links, and seal one-to-one short data with these test keys, as `keys` makes
    #[arg(long, value_name = "FILE")]
    keys: Option<String>,
    /// Use the ProSe direct link and discovery, in UDP on this port; peers are taken to use the same
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "8810")]
    pc5: Option<String>,
    /// A peer whose PC5 port is another
    #[arg(long, value_name = "URI=PORT")]
    pc5_peer: Vec<String>,
    /// Record every datagram in this capture file
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// Also log repeats, timers and counters
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    network: Network,
}

#[derive(clap::Args)]
#[command(next_help_heading = "On the network")]
struct Network {
    /// Also use this MCData server, by SIP [default port: 5060]
    #[arg(long, value_name = "HOST[:PORT]")]
    server: Option<String>,
    /// How SIP goes to it [default: udp]
    #[arg(long, value_name = "udp|tcp")]
    transport: Option<String>,
    /// Its participating function [default: sip:HOST:PORT]
    #[arg(long, value_name = "URI")]
    psi: Option<String>,
    /// The client's own port for SIP [default: any free one]
    #[arg(long, value_name = "PORT")]
    sip_port: Option<String>,
    /// Register at the start, with the password or AKA keys in this file
    #[arg(long, value_name = "FILE.toml")]
    credentials: Option<String>,
    /// Read the access token from this file
    #[arg(long, value_name = "FILE")]
    token_file: Option<String>,
    /// Trust these certificates for HTTPS [default: the system's]
    #[arg(long, value_name = "FILE")]
    ca: Option<String>,
    /// The media storage function [default: ask the server]
    #[arg(long, value_name = "URL")]
    store: Option<String>,
    /// Where to put files [default: the current folder]
    #[arg(long, value_name = "DIR")]
    downloads: Option<String>,
}

impl Args {
    fn profile(&self) -> Result<Profile, Error> {
        let mut profile = self.profile.as_deref().map_or(Ok(Profile::default()), Profile::read)?;
        let flags = [
            ("user", self.user.as_slice()),
            ("bind", &self.bind),
            ("group", &self.group),
            ("peer", &self.peer),
            ("keys", self.keys.as_slice()),
            ("pc5", self.pc5.as_slice()),
            ("pc5-peer", &self.pc5_peer),
            ("server", self.network.server.as_slice()),
            ("transport", self.network.transport.as_slice()),
            ("psi", self.network.psi.as_slice()),
            ("sip-port", self.network.sip_port.as_slice()),
            ("credentials", self.network.credentials.as_slice()),
            ("token-file", self.network.token_file.as_slice()),
            ("ca", self.network.ca.as_slice()),
            ("store", self.network.store.as_slice()),
            ("downloads", self.network.downloads.as_slice()),
        ];
        for (key, values) in flags {
            for value in values {
                profile.set(key, value, &format!("--{key} {}", quoted(value)))?;
            }
        }
        self.changes.apply_to(&mut profile, Profile::set, Profile::follow)?;
        Ok(profile)
    }
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    // First, so that a client that cannot start leaves an earlier capture alone.
    let mut station = Station::open(&args.profile()?)?;
    if let Some(path) = &args.pcap {
        File::create(path)
            .and_then(|file| station.capture(BufWriter::new(file)))
            .map_err(|error| format!("{}: cannot write: {error}", path.display()))?;
    }
    let console = station.console();
    // Without a handler Ctrl-C still ends the process, only with no last line.
    let _ = ctrlc::set_handler(move || {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(Exit::Incomplete as i32);
        }
        console.stop();
    });
    let (console, inbox) = (station.console(), Inbox::default());
    let mut log = Log::new(args.verbose, inbox.clone());
    thread::spawn(move || read_input(&console, Some(&inbox).filter(|_| !json)));

    // A terminal that is slow for a moment must not make the timers late.
    let (batches, waiting) = sync_channel::<String>(WAITING_BATCHES);
    let printer = thread::spawn(move || waiting.iter().try_for_each(|it| terminal::write(&it)));
    let ran = station.run(move |lines| {
        let text =
            if json { lines.iter().map(terminal::json_line).collect() } else { log.of(lines) };
        text.is_empty() || batches.send(text).is_ok()
    });
    printer.join().map_or(Ok(()), terminal::unless_reader_left)?;
    ran?;
    Ok(if INTERRUPTED.load(Ordering::Relaxed) { Exit::Incomplete } else { Exit::Expected })
}
