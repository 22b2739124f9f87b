//! `mcxcheck trace`: judges an event log or a capture by the model.

use std::fmt::Write;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use mcx_judge::{Options, Party, Report, Source};

use crate::exit::{Exit, Outcome};
use crate::files;
use crate::report::{self, count};
use crate::selection::Changes;
use crate::terminal::{self, plain};

/// How many of each the terminal gets. `--json` and `--html` have more.
const MOST_SHOWN: usize = 200;
const MOST_DEVICES_SHOWN: usize = 20;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An event log of devices or of a modem, a pcap or a pcapng, also in gzip; `-` reads standard input
    file: PathBuf,
    /// Draw the exchange, with its deviations and known findings: a file ending in .html, or a folder
    #[arg(long, value_name = "PATH")]
    html: Option<PathBuf>,
    /// How far off a timer may be [default: 2ms in a simulator's log, else 15ms]
    #[arg(long, value_name = "TIME")]
    tolerance: Option<mcx_specs::Duration>,
    /// Take it as a modem's log of this procedure, such as 5.4.3 [default: find the procedures]
    #[arg(long, value_name = "NAME")]
    procedure: Option<String>,
    /// In a modem's log, whose dedicated bearer is due: MCPTT, MCVideo or MCData [default: any]
    #[arg(long, value_name = "NAME")]
    service: Option<String>,
    #[command(flatten)]
    changes: Changes,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let mut options = Options::default();
    args.changes.apply_to(&mut options, Options::set, Options::follow)?;
    options.tolerance = args.tolerance.map(|it| Duration::from_millis(it.0.into()));
    if let Some(name) = &args.procedure {
        options.procedure(name).map_err(|error| error.at("--procedure"))?;
    }
    if let Some(name) = &args.service {
        options.service(name).map_err(|error| error.at("--service"))?;
    }
    options.chart = args.html.is_some();
    let is_piped = args.file == Path::new("-");
    let name = if is_piped { "standard input".to_owned() } else { args.file.display().to_string() };
    let report = if is_piped {
        mcx_judge::judge(std::io::stdin(), &name, &options)?
    } else {
        let file =
            File::open(&args.file).map_err(|error| format!("{name}: cannot read it: {error}"))?;
        mcx_judge::judge(file, &name, &options)?
    };
    if json {
        terminal::print_json(serde_json::to_value(&report)?)?;
    } else {
        terminal::print(&text(&report))?;
    }
    report.warnings.iter().for_each(|it| terminal::complain("warning", &format!("{name}: {it}")));
    for it in report.unreadable.iter().take(MOST_DEVICES_SHOWN) {
        terminal::complain(
            "error",
            &format!("{name}: {} {}: {}", report.source.unit(), it.at, it.message),
        );
    }
    if let Some(path) = &args.html {
        let is_file = path
            .extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("html") || it.eq_ignore_ascii_case("htm"));
        let path = if is_file && !path.is_dir() { path.clone() } else { path.join("index.html") };
        let title = args
            .file
            .file_name()
            .filter(|_| !is_piped)
            .map_or(name, |it| it.to_string_lossy().into());
        files::write_whole(
            &path,
            report::exchange::html(&report, &title, report.source.unit(), &verdict(&report))?
                .as_bytes(),
        )?;
        terminal::complain("note", &format!("the chart is in {}", path.display()));
    }
    Ok(match report {
        _ if !report.unreadable.is_empty() => Exit::Usage,
        Report { deviation_count: 1.., .. } => Exit::Unexpected,
        Report { complete: false, .. } => Exit::Incomplete,
        _ => Exit::Expected,
    })
}

fn text(report: &Report) -> String {
    let (mut out, unit) = (String::new(), report.source.unit());
    for it in report.deviations.iter().take(MOST_SHOWN) {
        let basis = if it.basis == "quoted" { String::new() } else { format!(" ({})", it.basis) };
        let reading = match it.explained_by {
            Some(name) => format!("; explained by `{name}`"),
            None if report.source == Source::RadioLog => String::new(),
            None => "; no reading explains it".to_owned(),
        };
        let _ = writeln!(
            out,
            "{unit} {}: {}\n    {}{basis}{reading}",
            it.at,
            plain(&it.message),
            it.clause
        );
    }
    if let more @ 1.. = report.deviation_count.saturating_sub(MOST_SHOWN as u64) {
        let _ = writeln!(out, "... and {more} more");
    }
    for it in report.findings.iter().take(MOST_SHOWN) {
        let _ = writeln!(
            out,
            "{unit} {}: {} meets a known finding\n    {}: {}",
            it.at,
            plain(&it.device),
            it.id,
            it.title
        );
    }
    if !out.is_empty() {
        out.push('\n');
    }
    for it in report.procedures.iter().take(MOST_SHOWN) {
        let (device, seen) = (plain(&it.device), it.seen.replace('-', " "));
        let (from, to, name, title) = (it.from, it.to, it.name, it.title);
        let _ = writeln!(out, "lines {from} to {to}: {device}, {name} ({title}): {seen}");
    }
    if let more @ 1.. = report.procedures.len().saturating_sub(MOST_SHOWN) {
        let _ = writeln!(out, "... and {more} more");
    }
    let mut devices: Vec<&Party> = report.devices.iter().collect();
    if devices.len() > MOST_DEVICES_SHOWN || report.events == report.skipped {
        devices.retain(|it| it.deviations > 0);
    }
    for device in devices.iter().take(MOST_DEVICES_SHOWN) {
        let _ = writeln!(out, "{}", plain(&summary(device)));
    }
    for (reason, lines) in &report.skipped_for {
        let _ = writeln!(out, "skipped {}: {reason}", count(*lines, unit));
    }
    out + &verdict(report) + "\n"
}

fn summary(device: &Party) -> String {
    let user =
        device.user.as_ref().filter(|it| **it != device.name).map(|it| format!(" (user {it})"));
    let mut words = vec![match (device.deviations, device.unexplained) {
        (0, _) => "no deviation".to_owned(),
        (all, unexplained) => format!("{}, {unexplained} unexplained", count(all, "deviation")),
    }];
    if !device.readings.is_empty() {
        words.push(format!(
            "follows {}",
            Vec::from_iter(device.readings.keys().copied()).join(", ")
        ));
    }
    if !device.assumed.is_empty() {
        words.push(format!("seems to have {} on", device.assumed.join(" and ")));
    }
    format!("{}{}: {}", device.name, user.unwrap_or_default(), words.join("; "))
}

fn verdict(report: &Report) -> String {
    let judged = count(report.events - report.skipped.min(report.events), report.source.unit());
    let others = if report.ignored > 0 {
        format!(", beside {} of other traffic", report.ignored)
    } else {
        String::new()
    };
    let open = if report.complete { "" } else { " Some of the file has no verdict." };
    match (report.events, report.deviation_count) {
        (0, _) if report.source == Source::Capture => {
            format!("No mission-critical traffic in {}.{open}", count(report.ignored, "frame"))
        }
        (events, _) if events == report.skipped => format!("Nothing here can be judged.{open}"),
        (_, 0) => format!("No deviation in {judged}{others}.{open}"),
        (_, all) => format!("{} in {judged}{others}.{open}", count(all, "deviation")),
    }
}
