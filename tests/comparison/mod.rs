//! Compares all engines on random networks and queries, and shrinks whatever they disagree on.
//!
//! `UNTIME_SEEDS=0..10000` runs those seeds in place of the quick ones. In a test build the thresholds for threads, for
//! the simulation quotient and for the conservative step are low, so that small models take those ways too.

mod consequences;
mod networks;
mod queries;

use std::collections::BTreeMap;
use std::time::Duration;

use crate::check::replay::{Fit, Replayer};
use crate::engine::{INCONCLUSIVE_RUN, NO_RUN};
use crate::present::{Entry, json};
use crate::{Decision, Engine, Model, Options, Query, Verdict, recording};
use consequences::consequences;
use networks::{Network, Vocabulary};
use queries::Tree;

const QUICK_SEEDS: std::ops::Range<u64> = 0..250;
const QUERIES_PER_NETWORK: usize = 10;

/// How often each engine gave each verdict.
type Tally = BTreeMap<(&'static str, &'static str), usize>;

/// A verdict whose run was left out. Where temporal operators nest, an engine may explain the wrong one.
const INCONCLUSIVE: (&str, &str) = ("any", "inconclusive run");

fn decide(model: &Model, query: &str, engine: Engine, threads: usize) -> Decision {
    let (threads, timeout, region_limit) = (Some(threads), Some(Duration::from_secs(10)), Some(60_000));
    model.check(
        &Query::new(query),
        &Options { engine, trace: true, threads, timeout, region_limit, ..Options::default() },
    )
}

/// The zone engine's verdict without its forward shortcuts.
fn decide_backwards(model: &Model, query: &str) -> Option<bool> {
    let mut options = Options { trace: true, threads: Some(1), ..Options::default() };
    options.tuning.search.observes_tctl = false;
    let verdict = model.check(&Query::new(query), &options).verdict;
    verdict.is_definite().then_some(verdict == Verdict::Satisfied)
}

/// Whether the decision's run, saved as JSON, is found again in the model.
fn replays(replayer: &Replayer, query: &str, decision: &Decision) -> bool {
    let entry = Entry { index: 1, query: Query::new(query), decision: decision.clone(), engines: None };
    let saved = json::document(&[entry], &[], serde_json::Value::Null);
    let fits =
        |recording: &recording::Recording| matches!(replayer.replay(recording, &Options::default()).fit, Fit::Whole);
    recording::read("saved", saved.as_bytes()).is_ok_and(|recordings| recordings.iter().all(fits))
}

/// What is wrong with the engines' answers, if anything.
fn disagreement(network: &Network, query: &Tree, with_nusmv: bool, tally: &mut Tally) -> Option<String> {
    let replayer = Replayer::parse("random.xta", network.to_xta().as_bytes()).expect("the network is valid");
    let model = &replayer.model;
    let query = query.text();
    let engines = [(Engine::Zone, 1), (Engine::Zone, 3), (Engine::Quotient, 1), (Engine::Region, 1), (Engine::Lp, 1)];
    let engines = engines.into_iter().chain(with_nusmv.then_some((Engine::Nusmv, 1)));
    let decisions: Vec<_> = engines.map(|(engine, threads)| decide(model, &query, engine, threads)).collect();
    decisions[1..].iter().for_each(|each| *tally.entry((each.engine.name(), each.verdict.name())).or_default() += 1);

    let is_inconclusive = |each: &&Decision| each.warnings.iter().any(|warning| warning.message() == INCONCLUSIVE_RUN);
    *tally.entry(INCONCLUSIVE).or_default() += decisions.iter().filter(is_inconclusive).count();

    let is_broken = |each: &Decision| match (each.verdict, each.reason().unwrap_or_default()) {
        (Verdict::Unknown, reason) => {
            !["limit of", "too large", "could not be eliminated", "40 bits", "finitely many intervals"]
                .iter()
                .any(|known| reason.contains(known))
        }
        (Verdict::Unsupported, reason) => reason.contains("NuSMV was not found"),
        (Verdict::Violated, _) => query.starts_with("ldi") && each.trace.is_none(),
        (verdict, reason) => verdict == Verdict::Error && each.trace.is_none() && !reason.contains("(query:"),
    };
    let decided: Vec<_> = decisions.iter().filter(|each| each.verdict.is_definite()).collect();
    let has_error = decisions.iter().any(|each| each.verdict == Verdict::Error);
    let misses_error = has_error
        && decided
            .iter()
            .any(|each| query.starts_with("ldi") || (query.starts_with("A[]") && each.verdict == Verdict::Satisfied));
    let differ =
        decided.windows(2).any(|pair| (pair[0].verdict, pair[0].value()) != (pair[1].verdict, pair[1].value()));
    let backwards = decided
        .first()
        .and_then(|first| Some(decide_backwards(model, &query)? != (first.verdict == Verdict::Satisfied)));
    let refutes = |(check, expected): &(String, Verdict)| {
        Some(decide(model, check, Engine::Quotient, 1).verdict)
            .is_some_and(|verdict| verdict.is_definite() && verdict != *expected)
    };
    let is_refuted = decisions[0]
        .value()
        .filter(|_| !query.starts_with("ldi"))
        .is_some_and(|value| consequences(&query, value).iter().any(refutes));

    let has_bad_run = |each: &Decision| match each.trace {
        Some(_) => !replays(&replayer, &query, each),
        None => each.warnings.iter().any(|warning| warning.message() == NO_RUN) && !network.has_large_constants(),
    };
    let is_broken = |each: &Decision| is_broken(each) || has_bad_run(each);

    let describe = |each: &Decision| {
        let run = if has_bad_run(each) { ", and its run is missing or does not replay" } else { "" };
        format!("{}: {} {:?} {:?}{run}\n", each.engine.name(), each.verdict.name(), each.value(), each.reason())
    };
    (decisions.iter().any(is_broken) || misses_error || differ || backwards == Some(true) || is_refuted).then(|| {
        format!(
            "{}{query}\n{}backwards differs: {backwards:?}",
            network.to_xta(),
            decisions.iter().map(describe).collect::<String>()
        )
    })
}

/// Leaves out parts for as long as the rest is still `faulty`.
fn shrink(mut case: (Network, Tree), faulty: impl Fn(&Network, &Tree) -> bool) -> (Network, Tree) {
    loop {
        let networks = case.0.smaller().into_iter().map(|network| (network, case.1.clone()));
        let mut candidates = case.1.smaller().into_iter().map(|query| (case.0.clone(), query)).chain(networks);
        let Some(smaller) = candidates.find(|(network, query)| faulty(network, query)) else { return case };
        drop(candidates);
        case = smaller;
    }
}

#[test]
fn all_engines_agree_on_random_cases() {
    let seeds = std::env::var("UNTIME_SEEDS").map_or(QUICK_SEEDS, |text| {
        let (first, end) = text.split_once("..").expect("UNTIME_SEEDS is a range such as 0..10000");
        first.parse().expect("a first seed")..end.parse().expect("an end of the seeds")
    });
    let (mut tally, mut failures) = (Tally::new(), 0);
    for seed in seeds.clone() {
        let mut vocabulary = Vocabulary::new(seed);
        let network = vocabulary.network();
        for (index, query) in (0..QUERIES_PER_NETWORK).map(|index| (index, vocabulary.query())) {
            // Starting NuSMV takes longer than all the rest.
            let with_nusmv = index < 2;
            if disagreement(&network, &query, with_nusmv, &mut tally).is_some() {
                let report =
                    |network: &Network, query: &Tree| disagreement(network, query, with_nusmv, &mut Tally::new());
                let (network, query) =
                    shrink((network.clone(), query), |network, query| report(network, query).is_some());
                eprintln!("seed {seed}, query {index}:\n{}\n", report(&network, &query).unwrap_or_default());
                failures += 1;
            }
        }
    }
    let queries = seeds.count() * QUERIES_PER_NETWORK;
    println!("{queries} queries: {tally:?}");
    assert_eq!(failures, 0);
    assert!(tally[&INCONCLUSIVE] <= 1 + queries / 2000);
    for engine in ["zone", "quotient", "nusmv", "region", "lp"] {
        let is_exercised = |verdict| tally.get(&(engine, verdict)).is_some_and(|&count| count >= queries / 50);
        assert!(is_exercised("satisfied") && is_exercised("violated"), "{engine} decided too little");
    }
}

#[test]
fn shrinking_keeps_only_what_the_fault_needs() {
    let mut vocabulary = Vocabulary::new(7);
    let case = (vocabulary.network(), vocabulary.query());
    let (network, query) = shrink(case, |network, _| network.to_xta().contains("guard"));
    assert_eq!((network.to_xta().matches("->").count(), network.to_xta().matches("assign").count()), (1, 0));
    assert!(query.smaller().is_empty());
}
