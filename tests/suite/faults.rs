//! Small models that are easy to misread, or to hang on.

use std::time::Duration;

use untime::{Engine, Model, Options, Query, Verdict};

use crate::support::{Folder, answer, decide, model, project};

fn open(name: &str) -> Model {
    Model::open(project(&format!("tests/cases/faults/{name}"))).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn each_has_its_known_answer_on_every_engine_that_takes_it() {
    let table = std::fs::read_to_string(project("tests/cases/faults/cases.tsv")).unwrap();
    for line in table.lines().skip(1) {
        let [name, _, query, expected, value] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let model = open(name);
        let decision = decide(&model, query, Engine::Zone);
        if expected == "warning" {
            let warnings = [model.warnings(), decision.warnings()].concat();
            assert!(warnings.iter().any(|warning| warning.message().contains("UPPAAL would reject")), "{line}");
            assert!(warnings.iter().all(|warning| warning.line().is_some()), "{line}");
            assert!(matches!(decision.verdict(), Verdict::Satisfied | Verdict::Violated), "{line}");
            continue;
        }
        let expected = expected.replace("true", "satisfied").replace("false", "violated");
        assert_eq!(decision.verdict().name(), expected, "{line}: {:?}", decision.reason());
        assert_eq!(decision.value().unwrap_or("-"), value, "{line}");
        if value == "-" {
            for engine in [Engine::Quotient, Engine::Region] {
                assert_eq!(decide(&model, query, engine).verdict().name(), expected, "{line} on {engine:?}");
            }
            let certified = decide(&model, query, Engine::Certificate);
            let is_other_form = certified.reason().is_some_and(|reason| reason.contains("five forms"));
            assert!(is_other_form || certified.verdict().name() == expected, "{line}: {:?}", certified.reason());
        }
    }
}

#[test]
fn clock_bounds_follow_the_values_that_states_have() {
    let folder = Folder::new();
    for name in ["counter-ceiling.xta", "difference-slices.xta"] {
        let path = project(&format!("tests/cases/faults/{name}"));
        let ran = folder.untime(&["check", path.to_str().unwrap(), "-q", "A[] n <= 1", "--json"]);
        let stats = &ran.json()["results"][0]["stats"];
        assert!(stats["explored_zones"].as_u64().is_some_and(|zones| zones < 2000), "{name}: {stats}");
    }
}

#[test]
fn a_bound_that_grows_late_is_not_missed() {
    let text = "clock x, y; int n;
        process P() { state A { y <= 1 }, B; init A;
            trans A -> A { guard y == 1 && n < 70; assign y = 0, n++; },
                A -> B { guard x - y < n - 69 + (n == 70 ? 70 : -100); }; }
        system P;";
    for engine in [Engine::Zone, Engine::Quotient] {
        assert_eq!(answer(&decide(&model(text), "E<> P.B", engine)), "satisfied");
        assert_eq!(answer(&decide(&model(&text.replace("69", "70")), "E<> P.B", engine)), "violated");
    }
}

fn with_timeout(seconds: f64) -> Options {
    let mut options = Options::default();
    options.timeout = Some(Duration::from_secs_f64(seconds));
    options
}

#[test]
fn a_function_that_loops_stops_at_the_time_limit() {
    let model = open("timeout-in-function.xml");
    for engine in [Engine::Zone, Engine::Quotient, Engine::Region] {
        let mut options = with_timeout(0.1);
        options.engine = engine;
        let decision = model.check(&model.queries()[0], &options);
        assert_eq!(decision.reason(), Some("the time limit of 0.1 s was reached"), "{engine:?}");
    }
}

#[test]
fn a_cheap_query_keeps_its_verdict_beside_a_dear_one() {
    let model = open("batch-dead-variables.xta");
    let cheap = Query::new("A[] not P.Bad");
    let dear = Query::new("A[] a + b < 2000");
    for (queries, position) in [([cheap.clone(), dear.clone()], 0), ([dear, cheap], 1)] {
        let decisions = model.check_all(&queries, &with_timeout(2.0));
        assert_eq!(decisions[position].verdict(), Verdict::Satisfied);
    }
}

#[test]
fn a_wide_select_is_not_written_out() {
    let path = project("tests/cases/faults/wide-select.xta");
    let ran = Folder::new().untime(&["check", path.to_str().unwrap(), "-q", "E<> P.B && last == 42", "--trace"]);
    assert!(ran.code == Some(0) && ran.output.contains("P: A -> B (a = "), "{}", ran.output);
    // Written out, these would pass the limit on expressions.
    let model = model(
        "int n; process P(const int[1,20] id) { state A, B; init A; trans A -> B {
            select i : int[0,999], j : int[0,999]; guard id == 1 && i * j == 997 * 991 && i > j; assign n = i; }; }
        system P;",
    );
    assert!(decide(&model, "E<> n == 997", Engine::Zone).trace().unwrap().contains("(i = 997, j = 991)"));
}

#[test]
fn wide_selects_on_both_sides_of_a_channel() {
    let text = "chan c; int n, five = 5;
        process P() { state A, B; init A; trans A -> B { select i : int[0,29999]; sync c!; }; }
        process Q() { state A, B; init A; trans A -> B { select j : int[0,29999]; guard j == 5; sync c?; assign n = j; }; }
        system P, Q;";
    let query = Query::new("A[] Q.B imply n == 5");
    for text in [text, &text.replace("j == 5", "j == five")] {
        assert_eq!(model(text).check(&query, &with_timeout(20.0)).verdict(), Verdict::Satisfied);
    }
    let mut options = Options::default();
    options.memory_mib = Some(50);
    let all_pairs = model(&text.replace("guard j == 5;", "")).check(&query, &options);
    assert_eq!(all_pairs.reason(), Some("the memory limit of 50 MiB was reached"));
}
