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
mod twins;

use std::ops::Range;

use super::seeds_or;
use super::tally::Tally;
use crate::comparison::case::Case as CaseWithoutRates;
use crate::tuning::Shortcut;
use crate::{Engine, Verdict};
use case::Case;
use judging::Trial;
use knowledge::Knowledge;

const QUICK_SEEDS: Range<u64> = 0..400;
/// One in so many seeds has twins, which take longer.
const SEEDS_PER_TWIN: usize = 8;

/// The counts that this comparison must see, in place of the one without stopwatches.
pub(super) const SHORTCUTS: [Shortcut; 8] = [
    Shortcut::SpelledWays,
    Shortcut::ApproximateProofs,
    Shortcut::ConfirmedPaths,
    Shortcut::SpuriousPaths,
    Shortcut::ConcreteWitnesses,
    Shortcut::SavedSteps,
    Shortcut::RaisedCeilings,
    Shortcut::PumpedLoops,
];

/// The trials so far.
#[derive(Default)]
struct Record {
    tally: Tally,
    failed_seeds: Vec<u64>,
    questions: usize,
    /// Questions on networks with finitely many paths.
    settled_questions: usize,
    /// Questions whose expected `sup` or `inf` is no integer.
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
            if let Knowledge::Heights(enclosures) = &question.expectation.knowledge {
                let mut values = enclosures.iter().filter_map(|enclosure| enclosure.most.value());
                self.fractions += usize::from(values.any(|value| !value.is_integer()));
            }
        }
    }

    fn assert_no_fault(&self) {
        let Record { tally, failed_seeds, questions, settled_questions, fractions } = self;
        println!("{tally}\nqueries: {questions}, on finitely many paths: {settled_questions}, fractions: {fractions}");
        assert!(failed_seeds.is_empty(), "there are wrong answers on the seeds {failed_seeds:?}");
    }

    /// Of the three answers that the zone engine gives to each question.
    fn assert_verdicts_in_percent(&self, verdict: Verdict, least: usize) {
        let count = self.tally.verdicts(Engine::Zone, verdict);
        assert!(count * 100 >= 3 * self.questions * least, "`{}` was said only {count} times", verdict.name());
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
        record.assert_verdicts_in_percent(Verdict::Satisfied, 40);
        record.assert_verdicts_in_percent(Verdict::Violated, 15);
        record.assert_verdicts_in_percent(Verdict::Error, 1);
        assert!(record.settled_questions >= record.questions / 2);
        assert!(record.fractions >= record.questions / 500);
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
        record.assert_verdicts_in_percent(Verdict::Satisfied, 20);
        record.assert_verdicts_in_percent(Verdict::Violated, 10);
    }
}

#[test]
fn a_stopwatch_that_only_the_query_reads_is_a_duration() {
    let record = judge_twins(twins::with_duration);
    if has_enough_seeds() {
        record.assert_verdicts_in_percent(Verdict::Satisfied, 60);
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
