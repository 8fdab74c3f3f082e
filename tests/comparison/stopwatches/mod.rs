//! The random comparison on networks with stopwatches, which only the zone engine follows.
//!
//! Its answers under a random tuning, and with polyhedra alone, are held against an `oracle` of their own. On `twins`
//! of networks without stopwatches they are held against the other engines.

mod case;
mod data;
mod drawing;
mod judging;
mod knowledge;
mod labels;
mod network;
mod oracle;
mod queries;
mod regressions;
mod twins;

use std::ops::Range;

use super::seeds_or;
use super::shrinking::Shrinkable;
use super::tally::Tally;
use crate::comparison::case::Case as CaseWithoutRates;
use crate::tuning::Shortcut;
use crate::{Engine, Verdict};
use case::Case;
use judging::Trial;

const QUICK_SEEDS: Range<u64> = 0..600;
/// One in so many seeds has twins.
const SEEDS_PER_TWIN: usize = 3;

/// The counts that this comparison must see, in place of the one without stopwatches.
pub(super) const SHORTCUTS: [Shortcut; 9] = [
    Shortcut::SpelledWays,
    Shortcut::ApproximateProofs,
    Shortcut::ConfirmedPaths,
    Shortcut::SpuriousPaths,
    Shortcut::ConcreteWitnesses,
    Shortcut::SavedSteps,
    Shortcut::RaisedCeilings,
    Shortcut::PumpedLoops,
    Shortcut::PricedStopwatches,
];

/// The trials so far.
#[derive(Default)]
struct Record {
    tally: Tally,
    failed_seeds: Vec<u64>,
    questions: usize,
    /// Questions on networks with finitely many paths.
    settled_questions: usize,
    /// Questions with a fraction in their expected value.
    fractions: usize,
}

fn is_faulty(trial: &Trial) -> bool {
    !trial.complaints(&mut Tally::default()).is_empty()
}

impl Record {
    /// A fault that depends on timing may not show again, so the first complaints are printed too.
    fn judge(&mut self, seed: u64, trial: &Trial, shrunk: impl FnOnce() -> Trial) {
        self.count(trial);
        let complaints = trial.complaints(&mut self.tally);
        if complaints.is_empty() {
            return;
        }
        self.failed_seeds.push(seed);
        eprintln!("seed {seed}:\n{}", complaints.concat());
        let smallest = shrunk();
        let complaints = smallest.complaints(&mut Tally::default());
        eprintln!("shrunk:\n{}{}{:?}\n", smallest.model, complaints.concat(), smallest.tuning);
    }

    fn count(&mut self, trial: &Trial) {
        for question in &trial.questions {
            self.questions += 1;
            self.settled_questions += usize::from(trial.has_finitely_many_paths);
            self.fractions += usize::from(question.expectation.knowledge.has_fraction());
        }
    }

    fn assert_no_fault(&self) {
        let Record { tally, failed_seeds, questions, settled_questions, fractions } = self;
        println!("{tally}\nqueries: {questions}, on finitely many paths: {settled_questions}, fractions: {fractions}");
        assert!(failed_seeds.is_empty(), "there are wrong answers on the seeds {failed_seeds:?}");
    }

    /// Of the answers of the zone engine.
    fn assert_share(&self, verdict: Verdict, least_per_thousand: usize) {
        let count = self.tally.verdicts(Engine::Zone, verdict);
        let all = self.tally.answers(Engine::Zone);
        assert!(count * 1000 >= all * least_per_thousand, "`{}` was said {count} times of {all}", verdict.name());
    }
}

/// A few seeds, run to look at a failure, cannot exercise everything.
fn has_enough_seeds() -> bool {
    seeds_or(QUICK_SEEDS).count() >= QUICK_SEEDS.count()
}

#[test]
fn the_oracle_agrees_on_random_cases() {
    let mut record = Record::default();
    for seed in seeds_or(QUICK_SEEDS) {
        let case = Case::random(seed);
        record.judge(seed, &case.trial(), || case.shrunk(|case| is_faulty(&case.trial())).trial());
    }
    record.assert_no_fault();
    if has_enough_seeds() {
        for shortcut in SHORTCUTS {
            assert!(record.tally.verdicts_with(shortcut) > 0, "no verdict came with `{}`", shortcut.name());
        }
        record.assert_share(Verdict::Satisfied, 400);
        record.assert_share(Verdict::Violated, 150);
        record.assert_share(Verdict::Error, 3);
        assert!(record.settled_questions >= record.questions / 2);
        assert!(record.fractions >= record.questions / 400);
    }
}

/// Judges the trial that `twin` makes of each case of the main comparison.
fn judge_twins(twin: impl Fn(&CaseWithoutRates, u64) -> Trial) -> Record {
    let mut record = Record::default();
    for seed in seeds_or(QUICK_SEEDS).step_by(SEEDS_PER_TWIN) {
        let case = CaseWithoutRates::random(seed);
        record.judge(seed, &twin(&case, seed), || twin(&case.shrunk(|case| is_faulty(&twin(case, seed))), seed));
    }
    record.assert_no_fault();
    record
}

#[test]
fn stopwatches_that_never_stop_change_no_answer() {
    let record = judge_twins(|case, _| twins::never_stopping(case));
    if has_enough_seeds() {
        record.assert_share(Verdict::Satisfied, 200);
        record.assert_share(Verdict::Violated, 100);
    }
}

#[test]
fn a_stopwatch_that_only_the_query_reads_is_a_duration() {
    let record = judge_twins(twins::with_duration);
    if has_enough_seeds() {
        record.assert_share(Verdict::Satisfied, 600);
    }
}

#[test]
fn the_quick_seeds_use_every_kind_of_rate() {
    let texts: Vec<_> = QUICK_SEEDS.map(|seed| drawing::Drawing::new(seed).network().to_xta()).collect();
    let parts = ["' == 0", "' == is_on(", "== x'", "imply (", "|| x'", "forall", "c[v]'", "1 / ", "b?", "u!", " < Q"];
    for part in parts {
        assert!(texts.iter().filter(|text| text.contains(part)).count() >= 3, "hardly any network has `{part}`");
    }
}
