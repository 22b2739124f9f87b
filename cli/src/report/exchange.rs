//! The page of `mcxcheck trace`: a sequence chart for each set of devices that talk to each other.

use std::collections::{BTreeMap, HashMap};

use mcx_judge::{Kind, Report, Row, Source};
use minijinja::{Value, context};

use crate::exit::Refusal;
use crate::picture::{Anchor, Picture};
use crate::terminal::plain;

const MOST_CHARTS: usize = 40;
const MOST_LIFELINES: usize = 24;
const LINE: i32 = 16;
/// The room for the number and the time, between two lifelines, and for the marks.
const MARGIN: i32 = 210;
const GAP: i32 = 330;
const MARKS: i32 = 420;
const MARK_LETTERS: usize = 48;

/// By line or frame: whether each mark is a deviation, and its words.
type Marks = BTreeMap<u64, Vec<(bool, String)>>;

/// Devices that talk to each other, and their rows.
#[derive(Default)]
struct Circle<'a> {
    devices: Vec<&'a str>,
    rows: Vec<&'a Row>,
}

pub(crate) fn html(
    report: &Report,
    title: &str,
    unit: &str,
    verdict: &str,
) -> Result<String, Refusal> {
    let mut marks = Marks::new();
    for it in &report.deviations {
        let reading = it.explained_by.map(|name| format!("; reading {name}")).unwrap_or_default();
        marks
            .entry(it.at)
            .or_default()
            .push((true, format!("✗ {} ({}{reading})", it.message, it.clause)));
    }
    for it in &report.findings {
        marks
            .entry(it.at)
            .or_default()
            .push((false, format!("⚑ Known finding, at {}: {}", it.device, it.title)));
    }
    let rows = report
        .rows
        .iter()
        .filter(|row| row.kind != Kind::Other || row.left_out > 0 || marks.contains_key(&row.at));
    let (mut circles, mut undrawn) = circles(rows.collect(), report.source == Source::Capture);
    // Those with a mark matter most.
    circles.sort_by_key(|circle| !circle.rows.iter().any(|row| marks.contains_key(&row.at)));
    undrawn += circles.iter().skip(MOST_CHARTS).map(|it| it.rows.len()).sum::<usize>();
    let start = report
        .rows
        .first()
        .filter(|_| report.source == Source::Capture)
        .map_or(0, |row| row.micros);
    let charts = circles
        .iter()
        .take(MOST_CHARTS)
        .map(|it| Value::from_serialize(it.draw(&marks, start, unit)));
    let (report, charts, style) =
        (Value::from_serialize(report), Value::from_iter(charts), include_str!("style.css"));
    let template = concat!(include_str!("picture.html"), include_str!("exchange.html"));
    super::fill(
        "exchange.html",
        template,
        context! { report, title, unit, verdict, charts, undrawn, style },
    )
}

/// With the number of rows that fit no chart. A log's devices are all in one.
fn circles(rows: Vec<&Row>, is_capture: bool) -> (Vec<Circle<'_>>, usize) {
    let (mut all, mut undrawn) = (Vec::<Circle>::new(), 0);
    let mut places: HashMap<&str, usize> = HashMap::new();
    for row in rows {
        let to = if let Kind::Sent(Some(to)) = &row.kind { to } else { &row.device };
        let [first, second] = [&*row.device, to].map(|name| places.get(name).copied());
        let index =
            first.or(second).or((!is_capture && !all.is_empty()).then_some(0)).unwrap_or(all.len());
        all.resize_with(all.len().max(index + 1), Circle::default);
        let joining = second.filter(|it| *it != index);
        let newcomers = joining
            .map_or(usize::from(first.is_none() || second.is_none()), |it| all[it].devices.len());
        if all[index].devices.len() + newcomers > MOST_LIFELINES {
            undrawn += 1;
            continue;
        }
        let joining = joining.map(|it| std::mem::take(&mut all[it])).unwrap_or_default();
        for device in [&*row.device, to].into_iter().chain(joining.devices) {
            if places.insert(device, index) != Some(index) {
                all[index].devices.push(device);
            }
        }
        all[index].rows.extend(joining.rows.into_iter().chain([row]));
    }
    all.retain(|it| !it.rows.is_empty());
    all.iter_mut().for_each(|it| it.rows.sort_by_key(|row| row.at));
    (all, undrawn)
}

impl Circle<'_> {
    fn lifeline(&self, device: &str) -> Option<i32> {
        Some(MARGIN + GAP * self.devices.iter().position(|it| *it == device)? as i32)
    }

    fn draw(&self, marks: &Marks, start: i64, unit: &str) -> Picture {
        let is_log = self.rows.iter().any(|row| !matches!(row.kind, Kind::Sent(Some(_))));
        let marks_x =
            MARGIN + GAP * (self.devices.len() as i32 - 1) + if is_log { 190 } else { 90 };
        let width = marks_x + MARKS;
        let mut picture =
            Picture::new(&plain(&format!("The exchange of {}", self.devices.join(", "))));
        // Where each device last sent each message, in a log.
        let mut sent: HashMap<(&str, &str), i32> = HashMap::new();
        let mut y = 40;
        for row in &self.rows {
            if row.left_out > 0 {
                picture.text(
                    "aside",
                    (8, y + LINE),
                    Anchor::Start,
                    format!("⋮ {} left out", row.left_out),
                );
                y += LINE + 8;
            }
            let own = marks.get(&row.at).map_or(&[][..], Vec::as_slice);
            let mut lines = 0;
            for (is_deviation, words) in own {
                for line in textwrap::wrap(&plain(words), MARK_LETTERS) {
                    lines += 1;
                    picture.text(
                        if *is_deviation { "deviates" } else { "meets" },
                        (marks_x, y + LINE * lines),
                        Anchor::Start,
                        line,
                    );
                }
            }
            let height = LINE * lines.max(1 + i32::from(matches!(row.kind, Kind::Sent(_)))) + 6;
            if !own.is_empty() {
                picture.backdrop(
                    if own.iter().any(|it| it.0) { "deviation" } else { "finding" },
                    (0, y),
                    (width, height),
                );
            }
            picture.text("time", (56, y + LINE), Anchor::End, row.at.to_string());
            picture.text(
                "time",
                (130, y + LINE),
                Anchor::End,
                format!("{:.3}", (row.micros - start) as f64 / 1e6),
            );
            self.row(row, y + LINE, &mut sent, &mut picture);
            y += height;
        }
        for (device, x) in
            self.devices.iter().filter_map(|it| Some((plain(it), self.lifeline(it)?)))
        {
            let half = 16 + 4 * device.chars().count().min(38) as i32;
            picture.path("lifeline", format!("M{x} 32V{y}"));
            picture.backdrop("device", (x - half, 6), (2 * half, 26));
            picture.text(
                "host",
                (x, 23),
                Anchor::Middle,
                device.chars().take(38).collect::<String>(),
            );
        }
        picture.text("heading", (56, 24), Anchor::End, unit);
        picture.text("heading", (130, 24), Anchor::End, "time/s");
        picture.sized(width, y + 10)
    }

    fn row<'a>(
        &self,
        row: &'a Row,
        y: i32,
        sent: &mut HashMap<(&'a str, &'a str), i32>,
        picture: &mut Picture,
    ) {
        let Some(x) = self.lifeline(&row.device) else { return };
        let name = plain(crate::chart::short(&row.name));
        let (class, other) = match &row.kind {
            Kind::Sent(to) => {
                let to = to.as_ref().and_then(|it| self.lifeline(it)).filter(|it| *it != x);
                let goes_left = to.map_or(
                    x + GAP >= MARGIN + GAP * self.devices.len() as i32 && x > MARGIN,
                    |to| to < x,
                );
                let (side, anchor) = if goes_left { (-8, Anchor::End) } else { (8, Anchor::Start) };
                let details = if row.details.is_empty() {
                    String::new()
                } else {
                    format!(" ({})", plain(&row.details))
                };
                picture.text("message", (x + side, y), anchor, name + &details);
                picture.dot("event", (x, y + 7), 3);
                to.into_iter().for_each(|to| picture.arrow("copy", format!("M{x} {}H{to}", y + 7)));
                sent.insert((&row.device, &row.name), y + 7);
                return;
            }
            Kind::Received(from) => ("input", from),
            Kind::Lost(from) => ("dropped", from),
            Kind::Action => ("action", &None),
            Kind::Expiry => ("expiry", &None),
            Kind::State => ("states", &None),
            _ => ("other", &None),
        };
        let from = other
            .as_deref()
            .and_then(|it| Some((self.lifeline(it)?, *sent.get(&(it, &*row.name))?)));
        let words = match (class, from) {
            ("dropped", _) => format!("{name} is lost"),
            ("input", _) => format!("receives {name}"),
            _ => name,
        };
        match from {
            Some((from_x, from_y)) if class == "input" => {
                picture.arrow("copy", format!("M{from_x} {from_y}L{x} {}", y - 4))
            }
            Some((from_x, from_y)) => picture
                .path("lost", format!("M{from_x} {from_y}L{} {}", (from_x + 3 * x) / 4, y - 4)),
            None => {}
        }
        picture.text(
            class,
            (x + 8, y + if from.is_some_and(|it| it.0 > x) { 5 } else { 0 }),
            Anchor::Start,
            words,
        );
    }
}
