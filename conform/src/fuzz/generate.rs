//! The endless, seeded stream of cases.
//!
//! First come the specimens. Then three cases in four are the boundary values and near misses of
//! each, shuffled, and after those every order of their elements. The rest are random.

use fastrand::Rng;
use mcx_codec::dissect::Content;
use mcx_codec::{Family, Field};

use super::boundaries::{self, Edit, TEXTS};
use super::case::{Case, Part};
use super::plan::Plan;
use super::specimens::Specimen;

/// A specimen that is an aside gets one case for this many of another's.
const ASIDE: u8 = 4;

pub(super) struct Generator<'p> {
    plan: &'p Plan,
    rng: Rng,
    planned: Box<dyn Iterator<Item = (&'p Case, Edit)> + 'p>,
    unknown: Vec<Part>,
    made: usize,
}

impl<'p> Generator<'p> {
    pub(super) fn new(plan: &'p Plan) -> Self {
        let mut rng = Rng::with_seed(plan.seed);
        let cases = || plan.specimens.iter().map(|specimen| &specimen.case);
        let edits = shuffled_edits(plan, &mut rng);
        let mut fewest_first: Vec<&Case> =
            plan.specimens.iter().filter(|it| !it.is_aside).map(|it| &it.case).collect();
        fewest_first.sort_by_key(|case| case.parts.len() - case.first_element());
        let orders =
            fewest_first.into_iter().flat_map(|case| orders(case).map(move |it| (case, it)));
        let planned = Box::new(cases().map(|case| (case, Edit::None)).chain(edits).chain(orders));
        Self { plan, rng, planned, unknown: boundaries::unknown_elements(plan.family), made: 0 }
    }

    /// Several changes at once, for faults that take more than one.
    fn random(&mut self) -> Case {
        let rng = &mut self.rng;
        let specimen = loop {
            let drawn = &self.plan.specimens[rng.usize(..self.plan.specimens.len())];
            if !drawn.is_aside || rng.u8(..ASIDE) == 0 {
                break &drawn.case;
            }
        };
        let mut elements: Vec<usize> = (specimen.first_element()..specimen.parts.len()).collect();
        elements.retain(|_| rng.u8(..4) != 0);
        if rng.bool() {
            rng.shuffle(&mut elements);
        }
        let mut case = Edit::Elements(elements).apply(specimen);
        if rng.u8(..6) == 0 {
            let element = self.unknown[rng.usize(..self.unknown.len())].clone();
            case.parts.insert(rng.usize(case.first_element()..=case.parts.len()), element);
        }
        let room = boundaries::room(&case);
        let mut leaves = case.leaves_mut();
        for (leaf, room) in leaves.iter_mut().zip(room) {
            if rng.u8(..3) == 0 {
                randomise(leaf, room, rng);
            }
        }
        let leaf = leaves.swap_remove(rng.usize(..leaves.len()));
        match rng.u8(..8) {
            0 => leaf.cut = Some(rng.usize(1..=leaf.octets.len().max(1))),
            1..=3 if leaf.is_length() => leaf.skew = rng.i32(-4..=4),
            4 if leaf.content == Content::Identifier => leaf.octets = vec![rng.u8(..)],
            _ => {}
        }
        case
    }
}

impl Iterator for Generator<'_> {
    type Item = Case;

    fn next(&mut self) -> Option<Case> {
        self.made += 1;
        let is_random = self.made > self.plan.specimens.len() && self.made.is_multiple_of(4);
        let planned = if is_random { None } else { self.planned.next() };
        Some(planned.map_or_else(|| self.random(), |(case, edit)| edit.apply(case)))
    }
}

fn shuffled_edits<'p>(plan: &'p Plan, rng: &mut Rng) -> Vec<(&'p Case, Edit)> {
    let mut edits = type_sweeps(plan);
    for Specimen { case, is_aside, .. } in &plan.specimens {
        let own = boundaries::edits(plan.family, case).into_iter().map(|edit| (case, edit));
        edits.extend(own.filter(|_| !is_aside || rng.u8(..ASIDE) == 0));
    }
    rng.shuffle(&mut edits);
    edits
}

fn randomise(leaf: &mut Part, room: usize, rng: &mut Rng) {
    let size = if rng.u8(..8) == 0 { rng.usize(1..600) } else { rng.usize(1..40) }.min(room);
    leaf.octets = match leaf.content {
        Content::Text if rng.u8(..4) == 0 => TEXTS[rng.usize(..TEXTS.len())].to_vec(),
        Content::Text if rng.bool() => boundaries::filler(leaf, size),
        Content::Text => {
            let last = [b'~'.into(), '\u{7ff}', char::MAX][rng.usize(..3)];
            let mut text: String = (0..size).map(|_| rng.char(' '..=last)).collect();
            while text.len() > room {
                text.pop();
            }
            text.into_bytes()
        }
        Content::Octets => (0..size).map(|_| rng.u8(..)).collect(),
        Content::Number(_) | Content::Time(_) | Content::Uuid(_) | Content::FixedOctets
            if leaf.field != Field::Indicator && rng.bool() =>
        {
            leaf.octets.iter().map(|_| rng.u8(..)).collect()
        }
        // Most values of a table are reserved, and would hide what else the case has.
        Content::Code(..) | Content::Spare | Content::Padding if rng.u8(..4) != 0 => return,
        _ => match rng.choice(boundaries::values(leaf)) {
            Some(octets) => octets,
            None => return,
        },
    };
}

/// Every value of the carrier and of the type octet. A reserved type that a codec mistakes for its
/// neighbour is accepted only with that neighbour's body, so each specimen gets the nearest too.
fn type_sweeps(plan: &Plan) -> Vec<(&Case, Edit)> {
    let mut sweeps = Vec::new();
    for (index, specimen) in plan.specimens.iter().enumerate() {
        let service = specimen.message_type.service;
        let is_first = plan.specimens[..index].iter().all(|it| it.message_type.service != service);
        let is_type = |part: &Part| {
            matches!(part.field, Field::Carrier | Field::MessageType | Field::DiscoveryType)
        };
        for (leaf, part) in specimen.case.parts.iter().take_while(|it| is_type(it)).enumerate() {
            let own = part.octets[0];
            let is_near = |octet: u8| {
                let is_subtype = plan.family == Family::Rtcp && octet & 0xe0 == 0x80;
                own.abs_diff(octet) <= 2 || (own ^ octet).is_power_of_two() || is_subtype
            };
            let octets = (0..=255).filter(|&octet| is_first || is_near(octet));
            sweeps.extend(octets.map(|it| (&specimen.case, Edit::Set { leaf, octets: vec![it] })));
        }
    }
    sweeps
}

/// Every order of the elements but the usual one.
fn orders(case: &Case) -> impl Iterator<Item = Edit> + use<> {
    let usual: Vec<usize> = (case.first_element()..case.parts.len()).collect();
    let next = |order: &Vec<usize>| {
        let mut order = order.clone();
        let pivot = order.windows(2).rposition(|pair| pair[0] < pair[1])?;
        let larger = order.iter().rposition(|&it| it > order[pivot])?;
        order.swap(pivot, larger);
        order[pivot + 1..].reverse();
        Some(order)
    };
    std::iter::successors(Some(usual), next).skip(1).map(Edit::Elements)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_default_run_has_room_for_every_boundary_value() {
        for family in [Family::Monp, Family::Mcdata, Family::Rtcp, Family::Pc5] {
            let plan = Plan::new(family);
            let planned =
                plan.specimens.len() + shuffled_edits(&plan, &mut Rng::with_seed(1)).len();
            assert!((planned as u64) < plan.cases * 3 / 4, "{family:?} has {planned}");
        }
    }
}
