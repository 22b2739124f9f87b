//! A machine's state diagram: its states on an ellipse, an arrow for each move of its rules.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use mcx_checks::findings::Outline;

use crate::picture::{Anchor, Picture, Point};

const SIZE: (f64, f64) = (1000.0, 660.0);
const AXES: (f64, f64) = (340.0, 215.0);
const RADIUS: f64 = 40.0;
/// How far an arrow bows to its left, which keeps the two between a pair of states apart.
const BOW: f64 = 34.0;

type Place = (f64, f64);

/// The label of an arrow is the numbers of its rules in the machine's table. The arrow is as sure
/// as the surest of them.
pub(super) fn draw(machine: &Outline) -> Picture {
    let mut moves = BTreeMap::<(&str, &str), (Vec<String>, usize)>::new();
    let bases = mcx_model::Basis::ALL;
    for (number, rule) in (1..).zip(&machine.rules) {
        let basis = bases.iter().position(|basis| basis.name() == rule.basis).unwrap_or(0);
        for step in &rule.moves {
            let (numbers, surest) = moves.entry(*step).or_insert((Vec::new(), basis));
            numbers.push(format!("{number}"));
            *surest = basis.min(*surest);
        }
    }
    let states =
        Vec::from_iter(moves.keys().flat_map(|(from, to)| [*from, *to]).collect::<BTreeSet<_>>());
    let angle = |state: &str| {
        let index = states.iter().position(|own| *own == state).unwrap_or(0);
        TAU * (index as f64 / states.len() as f64 + 0.5)
    };
    let place = |state| {
        (SIZE.0 / 2.0 + AXES.0 * angle(state).cos(), SIZE.1 / 2.0 + AXES.1 * angle(state).sin())
    };
    let mut picture = Picture::new(&format!("State diagram of {}", machine.name));
    for ((from, to), (numbers, basis)) in &moves {
        let (path, at) =
            if from == to { circle(place(from), angle(from)) } else { bow(place(from), place(to)) };
        picture.arrow(bases[*basis].name(), path);
        lines(&mut picture, "rules", at, &numbers.join(", "), 12);
    }
    for state in &states {
        picture.dot("state", point(place(state)), RADIUS as i32);
        lines(&mut picture, "state-name", place(state), state.trim_start_matches("O: "), 12);
    }
    picture.sized(SIZE.0 as i32, SIZE.1 as i32)
}

fn lines(picture: &mut Picture, class: &'static str, centre: Place, text: &str, letters: usize) {
    let lines = textwrap::wrap(text, letters);
    for (index, line) in lines.iter().enumerate() {
        let down = 13.0 * (index as f64 - (lines.len() - 1) as f64 / 2.0) + 4.0;
        picture.text(class, point((centre.0, centre.1 + down)), Anchor::Middle, line.as_ref());
    }
}

fn point((x, y): Place) -> Point {
    (x.round() as i32, y.round() as i32)
}

fn toward((x, y): Place, angle: f64, length: f64) -> Place {
    (x + length * angle.cos(), y + length * angle.sin())
}

fn bearing(from: Place, to: Place) -> f64 {
    (to.1 - from.1).atan2(to.0 - from.0)
}

fn path(start: Place, curve: char, rest: &[Place]) -> String {
    let words = |place: &Place| format!("{:.0} {:.0}", place.0, place.1);
    format!("M{}{curve}{}", words(&start), rest.iter().map(words).collect::<Vec<_>>().join(" "))
}

/// An arrow between two states, and the place of its label: near its start, where fewer cross.
fn bow(from: Place, to: Place) -> (String, Place) {
    let middle = ((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0);
    let pull = toward(middle, bearing(from, to) - TAU / 4.0, BOW);
    let [start, end] = [from, to].map(|state| toward(state, bearing(state, pull), RADIUS + 1.0));
    let along = |a: f64, b: f64, c: f64| 0.49 * a + 0.42 * b + 0.09 * c;
    (path(start, 'Q', &[pull, end]), (along(start.0, pull.0, end.0), along(start.1, pull.1, end.1)))
}

/// An arrow from a state back to it, pointing away from the others.
fn circle(state: Place, outward: f64) -> (String, Place) {
    let at = |turn: f64, length| toward(state, outward + turn, length);
    let rest = [at(-0.5, 2.2 * RADIUS), at(0.5, 2.2 * RADIUS), at(0.4, RADIUS + 1.0)];
    let label = (state.0 + 2.8 * RADIUS * outward.cos(), state.1 + 2.35 * RADIUS * outward.sin());
    (path(at(-0.4, RADIUS), 'C', &rest), label)
}
