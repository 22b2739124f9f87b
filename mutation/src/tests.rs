//! The search, the generator and the measurement on small benches. `.ci/coverage` has the whole.

use mcx_conform::cases::{Plan, Verdict};
use mcx_specs::case::Case;

use crate::bench::BENCHES;
use crate::mutant::{Change, Mutant, written_rules};
use crate::trial::{SEEDS, Trial};
use crate::{Coverage, Sight, Survey, plant};

fn survey(benches: &[&str], moves: usize) -> Survey {
    Survey::of(BENCHES.iter().filter(|bench| benches.contains(&bench.name)), moves).unwrap()
}

fn mutant(name: &str, change: Change) -> Mutant {
    Mutant { rule: written_rules().find(|rule| rule.name == name).unwrap(), change }
}

fn sight(survey: &Survey, mutant: Mutant) -> Sight {
    let mut all = survey.rules.iter().flat_map(|rule| &rule.mutants);
    all.find(|(other, _)| *other == mutant).unwrap().1
}

fn generated(survey: &Survey) -> Vec<Case> {
    survey.generate().unwrap().into_iter().map(|it| it.case).collect()
}

fn caught(coverage: &Coverage) -> (usize, usize) {
    (coverage.total.caught.standard, coverage.total.caught.generated)
}

#[test]
fn a_case_catches_a_mutant_only_if_it_looks_at_what_changes() {
    let case = Case::named("36.579-6/7.3.1").unwrap();
    let trial = Trial::new(&case, SEEDS).unwrap();
    let cancelling = |change| mutant("user_cancels_alert", change);
    assert!(trial.catches(cancelling(Change::Never)));
    assert!(trial.catches(cancelling(Change::Drop("send", "GROUP EMERGENCY ALERT CANCEL"))));
    // The timer finds no rule in E1, and the case never receives a CANCEL.
    assert!(!trial.catches(cancelling(Change::Drop("stop", "TFE2"))));
    assert!(!trial.catches(mutant("cancel_received", Change::Never)));
    assert!(trial.fires(cancelling(Change::Never).rule));
    assert!(!trial.fires(mutant("cancel_received", Change::Never).rule));
}

#[test]
fn a_mutant_stays_in_its_thread_and_its_run() {
    let case = Case::named("36.579-6/7.3.1").unwrap();
    let verdict = || Plan::new(&case).simulate().unwrap().verdict;
    let verdicts = plant::with(mutant("user_cancels_alert", Change::Never), || {
        (verdict(), std::thread::scope(|scope| scope.spawn(verdict).join().unwrap()))
    });
    assert_eq!((verdicts, verdict()), ((Verdict::Fail, Verdict::Pass), Verdict::Pass));
}

#[test]
fn the_search_tells_a_stale_timer_that_does_harm_from_one_that_does_none() {
    let survey = survey(&["alert", "sds"], Survey::MOVES);
    let harmless = mutant("user_cancels_alert", Change::Drop("stop", "TFE2"));
    assert_eq!(sight(&survey, harmless), Sight::Alike);
    let harmful = mutant("displayed_before_tfs3", Change::Drop("stop", "TFS3"));
    assert_eq!(sight(&survey, harmful), Sight::Visible);
}

#[test]
fn a_search_that_is_cut_short_says_undecided_and_never_alike() {
    let (short, whole) = (survey(&["broadcast"], 1), survey(&["broadcast"], Survey::MOVES));
    let sights: Vec<Sight> = whole.visible().map(|mutant| sight(&short, mutant)).collect();
    assert!(sights.contains(&Sight::Undecided) && !sights.contains(&Sight::Alike));
}

#[test]
fn a_case_overrules_a_search_that_has_missed_a_mutant() {
    let short = survey(&["alert"], 1);
    let coverage = short.measure(&[], &[Case::named("generated/alert.1").unwrap()]).unwrap();
    assert!(coverage.total.visible > short.visible().count());
}

#[test]
fn the_benches_offer_every_mutant_that_the_standards_cases_meet() {
    let survey = Survey::new(1).unwrap();
    for case in Case::shipped().unwrap() {
        let (_, offered) = plant::offered(|| Plan::new(&case).simulate().unwrap());
        // A rule with one state has these under other names.
        for met in offered.iter().filter(|it| !matches!(it.change, Change::NotIn(_) | Change::Stay))
        {
            let mut all = survey.rules.iter().flat_map(|rule| &rule.mutants);
            assert!(all.any(|(own, _)| own == met), "{}: {met:?}", case.name);
        }
    }
}

#[test]
fn generated_cases_meet_the_target_and_fewer_or_the_standards_do_not() {
    let survey = survey(&["alert", "broadcast"], Survey::MOVES);
    let cases = generated(&survey);
    let coverage = survey.measure(&cases[..1], &cases).unwrap();
    let (first, all) = caught(&coverage);
    assert!(coverage.meets_target && 0 < first && first < all, "{:?}", coverage.total);
    assert!(!survey.measure(&[], &cases[..1]).unwrap().meets_target);
    assert!(!survey.measure(&[], &[Case::named("36.579-6/7.3.1").unwrap()]).unwrap().meets_target);
}

#[test]
fn the_shipped_cases_of_the_first_benches_are_what_the_generator_writes() {
    let fresh = survey(&["sds", "alert"], Survey::MOVES).generate().unwrap();
    assert!(!fresh.is_empty());
    for it in fresh {
        let advice = "docs/coverage.md says how to generate them again";
        assert_eq!(it.text, Case::text_of(&it.case.name).unwrap(), "{advice}");
    }
}

#[test]
fn a_case_that_our_client_fails_is_refused() {
    let text = Case::text_of("generated/alert.1").unwrap().replace("TFE2 = \"3", "TFE2 = \"5");
    let case = Case::parse("wrong.toml", &text).unwrap();
    let error = survey(&["alert"], 1).measure(&[], &[case]).unwrap_err();
    assert!(error.cause.starts_with("our client fails step"), "{error}");
}

/// The generator has tried the seeds below these.
#[test]
fn our_client_passes_the_shipped_cases_whatever_it_draws_and_whenever_it_starts() {
    for case in Case::generated().unwrap() {
        for seed in 8..12 {
            let stop = Plan::new(&case).seed(seed).simulate().unwrap().stop;
            assert!(stop.is_none(), "{}, seed {seed}: {stop:?}", case.name);
        }
    }
}
