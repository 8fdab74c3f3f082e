//! Several queries on one graph, under each kind of construction.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Joint;
use crate::budget::{Limits, Progress, supervise};
use crate::compile::{Settings, build};
use crate::engine::{Outcome, Stop, Task};
use crate::query::Property;
use crate::semantics::names::SpelledNames;
use crate::source::Text;
use crate::syntax::parse_model;
use crate::syntax::query::parse;
use crate::tuning::{Quotient, ShortcutCounts, Tuning};

const BISIMULATION: Quotient = Quotient::SHIPPED;
const SIMULATION: Quotient = Quotient { whole_work: 0, ..Quotient::SHIPPED };
const ALL_TUNINGS: [Quotient; 4] = [
    BISIMULATION,
    SIMULATION,
    Quotient { many_edges: 0, least_gain: 1, ..BISIMULATION },
    Quotient { many_edges: 0, least_gain: 1, ..SIMULATION },
];

const LAMP: &str = "clock x; int[0,3] turn; int[0,2] uses;
    process L() { state Off, On { x <= 5 }, Broken; init Off;
        trans Off -> On { assign x = 0, turn = (turn + 1) % 4; }, On -> Off { guard x >= 2; },
            On -> Broken { guard x == 5; }; }
    system L;";

fn with_joint<T: Send>(
    model: &str,
    queries: &[&str],
    quotient: Quotient,
    limits: &Limits,
    work: impl FnOnce(&mut Joint, &[&Property], Task) -> T + Send,
) -> T {
    let document = parse_model("model", model.into()).unwrap();
    let compiled = build("model", document, Settings::default(), &mut Vec::new()).unwrap();
    let compile = |text: &&str| {
        let syntax = parse(&Text::at_line("query", 1, *text), compiled.network.document.dialect, &mut Vec::new());
        Property::compile(&compiled, &syntax.unwrap()).unwrap()
    };
    let properties: Vec<_> = queries.iter().map(compile).collect();
    let properties: Vec<_> = properties.iter().collect();
    let supervised = supervise(limits, |budget| {
        let task = Task {
            network: &compiled.network,
            ranges: &compiled.ranges,
            budget,
            tuning: &Tuning { quotient, ..Tuning::SHIPPED },
            shortcuts: &ShortcutCounts::default(),
            threads: 1,
            wants_run: true,
            wants_proof: false,
            assumptions: None,
            stopwatches: &[],
            spelled_names: &SpelledNames::new(u64::MAX),
        };
        work(&mut Joint::new(task, &properties), &properties, task)
    });
    supervised.unwrap()
}

fn in_words(outcome: Outcome) -> &'static str {
    match outcome {
        Ok(answer) => match (answer.holds, answer.run.is_some()) {
            (true, true) => "satisfied, with a run",
            (true, false) => "satisfied",
            (false, true) => "violated, with a run",
            (false, false) => "violated",
        },
        Err(Stop::Fault { run: Some(_), .. }) => "error",
        Err(_) => "open",
    }
}

/// Both checkers give these answers under all tunings, and each run shows its verdict.
fn expect(model: &str, cases: &[(&str, &str)]) {
    let nusmv = untime_nusmv::find().expect("this test needs NuSMV: run scripts/test, or set NUSMV");
    let (queries, expected): (Vec<_>, Vec<_>) = cases.iter().copied().unzip();
    for tuning in ALL_TUNINGS {
        with_joint(model, &queries, tuning, &Limits::default(), |joint, properties, task| {
            let built_in: Vec<_> = (0..queries.len()).map(|index| joint.check(index)).collect();
            for outcomes in [built_in, joint.check_by_nusmv(&nusmv)] {
                let mut answers = Vec::new();
                for (outcome, property) in outcomes.into_iter().zip(properties) {
                    answers.push(in_words(outcome.and_then(|answer| answer.examined(task, property))));
                }
                assert_eq!(answers, expected, "{tuning:?}");
            }
        });
    }
}

#[test]
fn each_query_gets_its_own_answer() {
    expect(
        LAMP,
        &[
            ("A[] L.On imply x <= 5", "satisfied"),
            ("E<> L.Broken", "satisfied, with a run"),
            ("AG (L.On imply AF[<=5] !L.On)", "satisfied"),
            ("A[] not deadlock", "violated, with a run"),
            ("L.On --> !L.On", "satisfied"),
            ("L.On --> L.Off", "violated, with a run"),
            ("E<> uses == 1", "violated"),
            ("E<> uses == 1", "violated"),
            ("A<> x >= 2 || L.On", "satisfied"),
            ("E[] x <= 2", "satisfied, with a run"),
            ("E[] x < 2", "violated"),
            ("A<> deadlock", "violated, with a run"),
        ],
    );
}

#[test]
fn a_path_ends_where_it_is_stuck_only_if_the_condition_lasts_that_long() {
    let model = "clock x; process P() { state A { x <= 3 }; init A; } system P;";
    expect(
        model,
        &[
            ("E[] x <= 3", "satisfied, with a run"),
            ("E[] x < 3", "violated"),
            ("E[] x <= 1 || x > 1", "satisfied, with a run"),
            ("E[] x < 1 || x >= 1", "satisfied, with a run"),
            ("E[] x < 1 || x > 1", "violated"),
            ("x > 2 --> x < 1", "violated, with a run"),
            ("x < 1 --> x == 2", "satisfied"),
        ],
    );
}

#[test]
fn queries_without_a_witness_share_one_graph() {
    let queries = ["A[] L.On || L.Off || L.Broken", "L.On --> !L.On", "E<> L.On && deadlock"];
    for tuning in ALL_TUNINGS {
        assert_eq!(with_joint(LAMP, &queries, tuning, &Limits::default(), |joint, _, _| joint.parts.len()), 1);
    }
}

#[test]
fn a_query_that_would_enlarge_the_search_of_others_has_its_own() {
    let queries = ["E<> L.On && deadlock", "A[] L.On imply x <= 5", "E<> uses == 1", "A<> L.Off"];
    assert_eq!(with_joint(LAMP, &queries, SIMULATION, &Limits::default(), |joint, _, _| joint.parts.len()), 4);
}

#[test]
fn an_error_ends_only_the_queries_that_meet_it() {
    let counter = "int[0,5] n; process P() { state A; init A; trans A -> A { assign n++; }; } system P;";
    expect(
        counter,
        &[("A[] n <= 5", "error"), ("E<> n == 2", "satisfied, with a run"), ("n == 9 --> n == 2", "error")],
    );
    expect(LAMP, &[("E<> 1 / uses == 2", "error"), ("A[] uses == 0", "satisfied")]);
}

#[test]
fn a_witness_outlasts_the_limit_that_ends_the_other_queries() {
    const STATES_BEFORE_INTERRUPT: u64 = 2000;
    let endless = "int a, b; process P() { state A; init A;
        trans A -> A { guard a < 30000; assign a++; }, A -> A { guard b < 30000; assign b++; }; } system P;";
    let interrupt = Arc::new(AtomicBool::new(false));
    let flag = interrupt.clone();
    let on_progress =
        move |progress: Progress| flag.store(progress.states > STATES_BEFORE_INTERRUPT, Ordering::Relaxed);
    let limits = Limits { interrupt: Some(interrupt), on_progress: Some(Arc::new(on_progress)), ..Limits::default() };
    let answers = with_joint(endless, &["A[] a >= 0", "E<> a == 3"], SIMULATION, &limits, |joint, _, _| {
        [in_words(joint.check(0)), in_words(joint.check(1))]
    });
    assert_eq!(answers, ["open", "satisfied, with a run"]);
}
