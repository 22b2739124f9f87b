//! `mcxcheck conform`: runs the conformance test cases against a client.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use mcx_conform::cases::{Iut, Plan, Verdict};
use mcx_specs::case::{Case, Setting};
use mcx_specs::{Error, quoted};

use crate::cases::{Choice, Tested, capture, junit, summary};
use crate::exit::{Exit, Outcome, Refusal};
use crate::files::write_whole;
use crate::selection::Changes;
use crate::terminal;

/// Clients start this far apart, so that one's start does not make another's timers late.
const STAGGER: Duration = Duration::from_millis(100);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
#[command(mut_arg("settings", |it| it.help("Set the client differently, or choose an option of a case: CFS1=4, display=late")))]
#[command(mut_arg("readings", |it| it.help("Have the client follow this reading too; as-written drops those that the case names")))]
pub(crate) struct Args {
    /// A case such as 36.579-7/7.1.1, a group such as 36.579-6/7.2 or generated, a file, or all [default: all, but the off-network ones with --iut]
    #[arg(value_name = "CASE")]
    cases: Vec<PathBuf>,
    /// Test this shell command, which gets the flags of `client` appended [default: our client]
    #[arg(long, value_name = "CMD")]
    iut: Option<String>,
    /// Run our client on a virtual clock, with no sockets but those of a file's HTTPS
    #[arg(long = "virtual", conflicts_with_all = ["iut", "pcap"])]
    is_virtual: bool,
    /// Leave out the errata: all of them, or those of one step
    #[arg(long, value_name = "STEP", num_args = 0..=1, require_equals = true)]
    as_printed: Option<Option<String>>,
    /// Run each off-network case after the direct link or the discovery that its text prescribes
    #[arg(long)]
    preamble: bool,
    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Record the messages of all cases in this capture file
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// How far a timer may be off, where 5% of it is less
    #[arg(long, value_name = "TIME", default_value = "15ms")]
    tolerance: mcx_specs::Duration,
    /// How long the client may take to answer
    #[arg(long, value_name = "TIME", default_value = "1s")]
    patience: mcx_specs::Duration,
    /// Run an inconclusive case again, up to so many times
    #[arg(long, value_name = "N", default_value_t = 0)]
    retry: u8,
    /// How many cases run side by side
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u8).range(1..=100))]
    jobs: u8,
    /// Show the chart and the errata of every case
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    changes: Changes,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let start = Instant::now();
    let mut choice = Choice::of(&args.cases, args.iut.is_some())?;
    if args.preamble {
        choice.cases =
            choice.cases.into_iter().map(Case::with_preamble).collect::<Result<_, _>>()?;
    }
    let plans = args.plans(&choice.cases)?;
    let iut = match &args.iut {
        Some(command) if command.trim().is_empty() => Err("--iut: the command is empty")?,
        Some(command) => Iut::Shell(command.clone()),
        None => Iut::Mcxcheck(std::env::current_exe()?),
    };
    // A virtual run takes no time, and finds a fault in a file before any client is started.
    plans.iter().try_for_each(|plan| plan.simulate().map(drop))?;
    ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed))?;

    let show =
        |tested: &Tested| if json { Ok(()) } else { terminal::print(&tested.text(args.verbose)) };
    let all = args.side_by_side(&plans, &iut, show)?;
    match json {
        true => terminal::print_json(choice.json(all.iter().map(Tested::json).collect()))?,
        false => terminal::print(&(summary(&all, start.elapsed()) + &choice.epilogue()))?,
    }
    if let Some(path) = &args.junit {
        write_whole(path, &junit(&all)?)?;
    }
    if let Some(path) = &args.pcap {
        write_whole(path, &capture(&all)?)?;
    }
    let any = |verdict| all.iter().any(|tested| tested.run.verdict == verdict);
    Ok(match (any(Verdict::Fail), any(Verdict::Inconclusive)) {
        (true, _) if !INTERRUPTED.load(Ordering::Relaxed) => Exit::Unexpected,
        (false, false) => Exit::Expected,
        _ => Exit::Incomplete,
    })
}

impl Args {
    fn plans<'a>(&self, cases: &'a [Case]) -> Result<Vec<Plan<'a>>, Error> {
        let mut changes = (Vec::new(), Vec::new());
        self.changes.apply_to(
            &mut changes,
            |(settings, _), key, value, place| {
                settings.push(Setting::new(key, value, place));
                Ok(())
            },
            |(_, readings), name| {
                readings.push(name.to_owned());
                Ok(())
            },
        )?;
        let (settings, readings) = changes;
        if let Some(Some(number)) = &self.as_printed
            && !cases.iter().flat_map(Case::errata).any(|(step, _)| step.is(number))
        {
            let cause = format!("no step {} of these cases has an erratum", quoted(number));
            return Err(Error::new(cause, "`--verbose` lists them").at("--as-printed"));
        }
        let time = |time: mcx_specs::Duration| Duration::from_millis(time.0.into());
        let has_option = |case: &Case, it: &Setting| case.options.iter().any(|(key, _)| it.is(key));
        let plan = |case| {
            let plan =
                Plan::new(case).tolerance(time(self.tolerance)).patience(time(self.patience));
            // One case's option means nothing to the clients of the others.
            let applies = |it: &&Setting| {
                has_option(case, it) || !cases.iter().any(|any| has_option(any, it))
            };
            let own = settings.iter().filter(applies);
            let plan = own.fold(plan, |plan, it| plan.set(&it.key, &it.value, &it.place));
            let plan = readings.iter().fold(plan, |plan, name| plan.follow(name));
            match &self.as_printed {
                None => plan,
                Some(None) => plan.as_printed(),
                Some(Some(number)) => plan.step_as_printed(number),
            }
        };
        Ok(cases.iter().map(plan).collect())
    }

    /// Shows each case as soon as those before it have ended.
    fn side_by_side<'a>(
        &self,
        plans: &'a [Plan<'a>],
        iut: &Iut,
        show: impl Fn(&Tested) -> Result<(), Refusal>,
    ) -> Result<Vec<Tested<'a>>, Refusal> {
        let (senders, results): (Vec<_>, Vec<_>) = plans.iter().map(|_| mpsc::channel()).unzip();
        let next = AtomicUsize::new(0);
        let take = || plans.iter().zip(&senders).nth(next.fetch_add(1, Ordering::Relaxed));
        thread::scope(|scope| {
            for job in 0..plans.len().min(self.jobs.into()) as u32 {
                scope.spawn(move || {
                    thread::sleep(STAGGER * if self.is_virtual { 0 } else { job });
                    while let Some((plan, result)) = take() {
                        let _ = result.send(self.test(plan, iut));
                    }
                });
            }
            let shown = results.iter().map(|result| {
                let tested = result.recv()??;
                show(&tested).map(|()| tested)
            });
            shown
                .collect::<Result<_, _>>()
                .inspect_err(|_| INTERRUPTED.store(true, Ordering::Relaxed))
        })
    }

    fn test<'a>(&self, plan: &'a Plan<'a>, iut: &Iut) -> Result<Tested<'a>, Error> {
        let mut attempts = 0;
        loop {
            attempts += 1;
            let run = if self.is_virtual { plan.simulate() } else { plan.run(iut, &INTERRUPTED) }?;
            let may_retry =
                attempts <= u16::from(self.retry) && !INTERRUPTED.load(Ordering::Relaxed);
            if run.verdict != Verdict::Inconclusive || !may_retry || plan.case().needs_radio {
                return Ok(Tested { plan, run, attempts });
            }
        }
    }
}
