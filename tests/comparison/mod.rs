//! Compares all engines on random networks and queries, and shrinks whatever they disagree on.
//!
//! Each seed also draws a tuning: which optimisations are on, and how soon they start. The reference is the region
//! engine and the zone engine with all of them off. `UNTIME_SEEDS=0..10000` runs those seeds in place of the quick
//! ones.

mod case;
mod consequences;
mod declarations;
mod forgery;
mod generator;
mod judging;
mod network;
mod queries;
mod shrinking;
mod stopwatches;
mod subject;
mod tally;
mod together;
mod tunings;

use std::ops::Range;

use crate::tuning::Shortcut;
use crate::{Engine, Verdict};
use case::{Case, QUERIES_PER_CASE};
use judging::complaints;
use shrinking::Shrinkable;
use tally::Tally;

const QUICK_SEEDS: Range<u64> = 0..300;
/// Of so many seeds, one also gives a case without strict bounds, and one a case full of broadcasts.
const SEEDS_PER_VARIANT: u64 = 4;

fn seeds() -> Range<u64> {
    seeds_or(QUICK_SEEDS)
}

fn seeds_or(quick_seeds: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("UNTIME_SEEDS") else { return quick_seeds };
    let (first, end) = text.split_once("..").expect("UNTIME_SEEDS is a range such as 0..10000");
    first.parse().expect("a first seed")..end.parse().expect("an end of the seeds")
}

#[test]
fn all_engines_agree_on_random_cases() {
    let mut tally = Tally::default();
    let mut failed_seeds = Vec::new();
    for seed in seeds() {
        let mut cases = vec![Case::random(seed)];
        match seed % SEEDS_PER_VARIANT {
            0 => cases.push(cases[0].closed()),
            1 => cases.push(cases[0].broadcasting()),
            _ => {}
        }
        for case in cases {
            let first_complaints = complaints(&case, &mut tally);
            if !first_complaints.is_empty() {
                report(seed, case, &first_complaints);
                failed_seeds.push(seed);
            }
        }
    }
    println!("{tally}");
    assert!(failed_seeds.is_empty(), "the engines disagree on the seeds {failed_seeds:?}");
    // A few seeds, run to look at a failure, cannot exercise everything.
    if seeds().count() >= QUICK_SEEDS.count() {
        assert_everything_was_exercised(&tally, seeds().count() * QUERIES_PER_CASE);
    }
}

/// A fault that depends on the timing of threads may not show again, so the first complaints are printed too.
fn report(seed: u64, case: Case, first_complaints: &[String]) {
    eprintln!("seed {seed}:\n{}", first_complaints.concat());
    let complaints_of = |case: &Case| complaints(case, &mut Tally::default());
    let smallest = case.shrunk(|case| !complaints_of(case).is_empty());
    eprintln!("shrunk:\n{}{}{:?}\n", smallest.network.to_xta(), complaints_of(&smallest).concat(), smallest.tuning);
}

fn assert_everything_was_exercised(tally: &Tally, queries: usize) {
    for engine in Engine::ALL.into_iter().filter(|&engine| engine != Engine::Auto) {
        for verdict in [Verdict::Satisfied, Verdict::Violated] {
            let count = tally.verdicts(engine, verdict);
            assert!(count >= queries / 50, "{} said `{}` only {count} times", engine.name(), verdict.name());
        }
    }
    for shortcut in Shortcut::ALL.into_iter().filter(|shortcut| !stopwatches::SHORTCUTS.contains(shortcut)) {
        assert!(tally.verdicts_with(shortcut) > 0, "no verdict came with `{}`", shortcut.name());
    }
    assert!(tally.inconclusive_runs <= 1 + queries / 2000);
}

#[test]
fn shrinking_keeps_only_what_the_fault_needs() {
    let smallest = Case::random(7).shrunk(|case| case.network.to_xta().contains("guard"));
    let text = smallest.network.to_xta();
    assert_eq!(text.matches("->").count(), 1);
    assert_eq!(text.matches("assign").count(), 0);
    assert!(smallest.queries.is_empty());
}

#[test]
fn the_quick_seeds_use_every_part_of_the_language_that_the_generator_knows() {
    let texts: Vec<_> = QUICK_SEEDS.map(|seed| Case::random(seed).network.to_xta()).collect();
    let in_processes = |part: &str| {
        let processes = texts.iter().filter_map(|text| text.split_once("process "));
        processes.filter(|(_, rest)| rest.contains(part)).count()
    };
    let parts =
        ["either()", "put(", "job = ", "jobs[", "c[v % 2]", "pipe[", "cast[", "select", "port!", "mine", " < Q"];
    for part in parts {
        assert!(in_processes(part) >= 5, "hardly any network has `{part}`");
    }
    assert!(texts.iter().filter(|text| text.contains("chan priority")).count() >= 5);
}

#[test]
fn the_manual_names_every_count() {
    let page = include_str!("../../docs/architecture.md");
    for shortcut in Shortcut::ALL {
        assert!(page.contains(&format!("`{}`", shortcut.name())), "{}", shortcut.name());
    }
}
