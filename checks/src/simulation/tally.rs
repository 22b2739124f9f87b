//! Counting the runs' results, in any order.

use super::player::Showing;

/// The most that the true rate may lie past one end of an interval, as a probability.
const TAIL: f64 = 0.025;

pub(super) struct Tally {
    pub(super) runs: u64,
    /// One for each monitor.
    pub(super) counts: Vec<Count>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    pub(super) failures: u64,
    pub(super) failures_within_bounds: u64,
    pub(super) undecided: u64,
    pub(super) tested: u64,
    pub(super) example: Option<Example>,
}

/// A failing run. The least is the best to shrink.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub(super) struct Example {
    past_bounds: bool,
    steps: u64,
    pub(super) run: u64,
}

impl Tally {
    pub(super) fn new(monitors: usize) -> Self {
        Self { runs: 0, counts: vec![Count::default(); monitors] }
    }

    pub(super) fn of(run: u64, results: &[Showing]) -> Self {
        let count = |result: &Showing| match *result {
            Showing::Failed(failure) => Count {
                failures: 1,
                failures_within_bounds: failure.within_bounds.into(),
                undecided: 0,
                tested: 1,
                example: Some(Example {
                    past_bounds: !failure.within_bounds,
                    steps: failure.steps,
                    run,
                }),
            },
            Showing::Undecided => Count { undecided: 1, ..Count::default() },
            Showing::Passed { tested } => Count { tested: tested.into(), ..Count::default() },
        };
        Self { runs: 1, counts: results.iter().map(count).collect() }
    }

    pub(super) fn and(mut self, other: Self) -> Self {
        self.runs += other.runs;
        for (own, other) in self.counts.iter_mut().zip(other.counts) {
            own.failures += other.failures;
            own.failures_within_bounds += other.failures_within_bounds;
            own.undecided += other.undecided;
            own.tested += other.tested;
            own.example = own.example.into_iter().chain(other.example).min();
        }
        self
    }
}

impl Count {
    pub(super) fn interval(&self, runs: u64) -> [f64; 2] {
        let passes = runs - self.failures - self.undecided;
        [least_rate(self.failures, runs), 1.0 - least_rate(passes, runs)]
    }
}

/// The lower end of Clopper and Pearson's interval. Unlike those from the normal distribution,
/// it keeps its confidence where only a few runs fail.
fn least_rate(hits: u64, runs: u64) -> f64 {
    if hits == 0 {
        return 0.0;
    }
    let (mut low, mut high) = (0.0, hits as f64 / runs as f64);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = (low + high) / 2.0;
        *(if is_too_many(hits, runs, middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

/// Whether `hits` or more are less likely than [`TAIL`], at a rate below theirs.
///
/// Each count is weighed against `hits` itself, which needs no factorials.
fn is_too_many(hits: u64, runs: u64, rate: f64) -> bool {
    let rise = |count: u64| (runs - count) as f64 / (count + 1) as f64 * rate / (1.0 - rate);
    let more = 1.0 + sum_of_products((hits..runs).map(rise));
    let fewer = sum_of_products((0..hits).rev().map(|count| 1.0 / rise(count)));
    more < TAIL * (more + fewer)
}

/// `a + ab + abc` and so on for falling factors, until the terms vanish or the sum overflows.
fn sum_of_products(factors: impl Iterator<Item = f64>) -> f64 {
    let (mut term, mut sum) = (1.0, 0.0);
    for factor in factors {
        term *= factor;
        sum += term;
        if term <= sum * f64::EPSILON {
            break;
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    fn interval(failures: u64, runs: u64) -> [f64; 2] {
        Count { failures, ..Count::default() }.interval(runs)
    }

    #[test]
    fn each_end_of_the_interval_leaves_one_tail_of_the_binomial_distribution() {
        for (failures, runs) in [(1, 29), (81, 263), (499, 500)] {
            let chance = |count: u64, rate: f64| {
                let ways: f64 = (0..count).map(|k| (runs - k) as f64 / (k + 1) as f64).product();
                ways * rate.powf(count as f64) * (1.0 - rate).powf((runs - count) as f64)
            };
            let [low, high] = interval(failures, runs);
            let above: f64 = (failures..=runs).map(|count| chance(count, low)).sum();
            let below: f64 = (0..=failures).map(|count| chance(count, high)).sum();
            assert!((above - 0.025).abs() + (below - 0.025).abs() < 1e-9, "{failures} of {runs}");
        }
    }

    #[test]
    fn the_interval_is_right_at_the_extremes() {
        let [low, high] = interval(0, 1_000_000);
        assert!(low == 0.0 && ((1.0 - high).powi(1_000_000) - 0.025).abs() < 1e-9, "{high}");
        let [low, high] = interval(1, 1);
        assert!((low - 0.025).abs() < 1e-12 && high == 1.0, "{low}");
        // So many runs are as good as normal, with a standard deviation of 0.00005.
        let ends = interval(50_000_000, 100_000_000);
        assert!(ends.iter().all(|end| ((end - 0.5).abs() / 5e-5 - 1.96).abs() < 1e-3), "{ends:?}");
    }

    #[test]
    fn what_is_not_known_widens_the_interval() {
        assert_eq!(Count::default().interval(0), [0.0, 1.0]);
        assert_eq!(Count { undecided: 9, ..Count::default() }.interval(9), [0.0, 1.0]);
    }
}
