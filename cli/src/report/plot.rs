//! Failure rates against loss, as curves in their confidence bands.

use crate::picture::{Anchor, Picture, Point};

const SIZE: Point = (376, 270);
/// The corners of the area inside the axes.
const LEFT: i32 = 56;
const RIGHT: i32 = 356;
const TOP: i32 = 48;
const BOTTOM: i32 = 228;

/// Each curve's classes in the style sheet: for its line, its band and its points.
const LOOKS: [[&str; 3]; 3] = [
    ["first curve", "first interval", "first point"],
    ["second curve", "second interval", "second point"],
    ["third curve", "third interval", "third point"],
];

pub(super) struct Curve {
    pub(super) name: &'static str,
    /// By rising loss.
    pub(super) samples: Vec<Sample>,
}

pub(super) struct Sample {
    pub(super) loss: f64,
    pub(super) rate: f64,
    pub(super) interval: [f64; 2],
    /// The failures and the undecided runs.
    pub(super) counts: (u64, u64),
}

/// Of up to three curves.
pub(super) fn draw(label: &str, curves: &[Curve]) -> Picture {
    let samples = || curves.iter().flat_map(|curve| &curve.samples);
    let most_loss = samples().map(|own| own.loss).fold(f64::EPSILON, f64::max);
    let highest = 100.0 * samples().map(|own| own.interval[1]).fold(0.01, f64::max);
    let step = [1.0, 2.0, 5.0, 10.0].into_iter().find(|step| 5.0 * step >= highest).unwrap_or(20.0);
    let steps = (highest / step).ceil();
    let x = |loss: f64| LEFT + (f64::from(RIGHT - LEFT) * loss / most_loss).round() as i32;
    let y = |rate: f64| {
        BOTTOM - (f64::from(BOTTOM - TOP) * 100.0 * rate / (step * steps)).round() as i32
    };

    let mut picture = Picture::new(label).sized(SIZE.0, SIZE.1);
    for percent in (0..=steps as u32).map(|line| f64::from(line) * step) {
        let y = y(percent / 100.0);
        picture.path("guide", format!("M{LEFT} {y}H{RIGHT}"));
        picture.text("time", (LEFT - 8, y + 4), Anchor::End, format!("{percent}%"));
    }
    for Sample { loss, .. } in curves.iter().take(1).flat_map(|curve| &curve.samples) {
        let text = format!("{:.0}%", 100.0 * loss);
        picture.text("time", (x(*loss), BOTTOM + 18), Anchor::Middle, text);
    }
    picture.text("heading", ((LEFT + RIGHT) / 2, BOTTOM + 36), Anchor::Middle, "copies lost");
    picture.text("heading", (2, TOP - 12), Anchor::Start, "runs that fail");

    for ((place, Curve { name, samples }), [curve, interval, dot]) in (0..).zip(curves).zip(LOOKS) {
        let along =
            |value: fn(&Sample) -> f64| samples.iter().map(move |own| (x(own.loss), y(value(own))));
        let band = along(|own| own.interval[0]).chain(along(|own| own.interval[1]).rev());
        picture.path(interval, line(band) + "Z");
        picture.path(curve, line(along(|own| own.rate)));
        along(|own| own.rate).for_each(|point| picture.dot(dot, point, 3));
        let key = 2 + 116 * place;
        picture.path(curve, format!("M{key} 10h26"));
        picture.text("key", (key + 31, 14), Anchor::Start, *name);
    }
    picture
}

fn line(points: impl Iterator<Item = Point>) -> String {
    format!("M{}", Vec::from_iter(points.map(|(x, y)| format!("{x} {y}"))).join("L"))
}
