//! Several queries in one run of NuSMV on the network encoding, against the zone engine on each.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::case::Case;
use crate::budget::{Limits, supervise};
use crate::engine::smv_network::check_together;
use crate::engine::{Outcome, Stop, Task};
use crate::query::Property;
use crate::semantics::names::SpelledNames;
use crate::source::Text;
use crate::syntax::query::parse;
use crate::tuning::{ShortcutCounts, Tuning};
use crate::{Model, Options, Query, Verdict};

const COUNTER: &str = "int n; clock x;
    int collatz(int start) {
        int steps;
        while (start != 1) { start = start % 2 ? 3 * start + 1 : start / 2; steps++; }
        return steps;
    }
    process P() { state A { x <= 2 }, B; init A;
        trans A -> A { guard x > 1 && n < 40; assign n++, x = 0; }, A -> B { guard n == 40; }; }
    system P;";

fn nusmv() -> PathBuf {
    untime_nusmv::find().expect("this test needs NuSMV: run scripts/test, or set NUSMV")
}

fn decide(model: &Model, queries: &[&str], program: &Path, limits: &Limits) -> Vec<Outcome> {
    let compiled = model.compiled.as_ref().unwrap();
    let compile = |query: &&str| {
        let syntax = parse(&Text::at_line("query", 1, *query), compiled.network.document.dialect, &mut Vec::new());
        Property::compile(compiled, &syntax.unwrap()).unwrap()
    };
    let properties: Vec<_> = queries.iter().map(compile).collect();
    let outcomes = supervise(limits, |budget| {
        let task = Task {
            network: &compiled.network,
            ranges: &compiled.ranges,
            budget,
            tuning: &Tuning::SHIPPED,
            shortcuts: &ShortcutCounts::default(),
            threads: 1,
            wants_run: true,
            wants_proof: false,
            assumptions: None,
            stopwatches: &[],
            spelled_names: &SpelledNames::new(u64::MAX),
        };
        let outcomes = check_together(task, &Vec::from_iter(&properties), program).unwrap();
        outcomes.into_iter().zip(&properties).map(|(outcome, property)| outcome?.examined(task, property)).collect()
    });
    outcomes.unwrap()
}

fn verdict_of(outcome: &Outcome) -> Verdict {
    match outcome {
        Ok(answer) if answer.holds => Verdict::Satisfied,
        Ok(_) => Verdict::Violated,
        Err(Stop::Unknown(_)) => Verdict::Unknown,
        Err(Stop::Unsupported(_)) => Verdict::Unsupported,
        Err(Stop::Fault { .. }) => Verdict::Error,
    }
}

#[test]
fn each_query_has_an_outcome_of_its_own() {
    let model = Model::parse("counter", COUNTER.as_bytes()).unwrap();
    let expected = [
        ("A<> P.B", Verdict::Satisfied),
        ("A[] collatz(n + 2) < 1000", Verdict::Unsupported),
        ("A[] not deadlock", Verdict::Violated),
        ("A[] 100 / (n - 30) < 200", Verdict::Error),
        ("EF[<=40] P.B", Verdict::Violated),
        ("E<> n == 2 && x > 1", Verdict::Satisfied),
        ("sup: n", Verdict::Unsupported),
        ("n == 3 --> n == 2", Verdict::Violated),
    ];
    let outcomes = decide(&model, &expected.map(|(query, _)| query), &nusmv(), &Limits::default());
    assert_eq!(Vec::from_iter(outcomes.iter().map(verdict_of)), expected.map(|(_, verdict)| verdict));
}

#[test]
fn random_queries_get_the_verdicts_that_they_have_alone() {
    let mut compared = 0;
    for seed in 0..30 {
        let case = Case::random(seed);
        let model = Model::parse("random.xta", case.network.to_xta().as_bytes()).unwrap();
        let texts: Vec<_> = case.queries.iter().map(|query| query.text()).collect();
        let is_of_uppaal = |text: &&str| ["E<>", "A[]", "E[]", "A<>", "-->"].iter().any(|form| text.contains(form));
        let queries: Vec<_> = texts.iter().map(String::as_str).filter(is_of_uppaal).collect();
        for (query, outcome) in queries.iter().zip(decide(&model, &queries, &nusmv(), &Limits::default())) {
            let alone = model.check(&Query::new(query), &Options::default()).verdict;
            let together = verdict_of(&outcome);
            // Either engine may find a witness before it meets an error.
            if alone != Verdict::Error && together != Verdict::Error {
                assert_eq!(together, alone, "seed {seed}: {query}: {:?}", outcome.err());
                compared += 1;
            }
        }
    }
    assert!(compared >= 60, "{compared}");
}

/// NuSMV is given the first check only. The program then says so, and waits until it is ended.
#[cfg(unix)]
#[test]
fn a_verdict_that_was_printed_outlasts_a_limit() {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::{fs, process, thread};

    let folder = tempfile::tempdir().unwrap();
    let [script, program, signal] = ["script", "program", "signal"].map(|name| folder.path().join(name));
    let shortened = "sed '/^echo/q' \"$2\" > first; echo quit >> first";
    let body = format!("{shortened}; '{}' -source first \"$3\"; touch '{}'", nusmv().display(), signal.display());
    fs::write(&script, format!("#!/bin/sh\n{body}; exec sleep 600\n")).unwrap();
    assert!(process::Command::new("install").args([&script, &program]).status().unwrap().success());

    let model = Model::parse("counter", COUNTER.as_bytes()).unwrap();
    let interrupt = Arc::new(AtomicBool::new(false));
    let limits = Limits { interrupt: Some(interrupt.clone()), ..Limits::default() };
    thread::spawn(move || {
        while !signal.exists() {
            thread::sleep(std::time::Duration::from_millis(10));
        }
        interrupt.store(true, Ordering::Relaxed);
    });
    let outcomes = decide(&model, &["A[] n <= 40", "E<> n == 1"], &program, &limits);
    assert_eq!(Vec::from_iter(outcomes.iter().map(verdict_of)), [Verdict::Unknown, Verdict::Satisfied]);
}
