//! Runs as users see them, and `inspect`.

use serde_json::{Value, json};
use untime::Engine;

use crate::replay::THIRDS;
use crate::support::{Folder, answer, decide, fixture, model, project};

#[test]
fn runs_show_delays_edges_and_changes() {
    let fischer = model(&fixture("fischer"));
    let railroad = model(&fixture("railroad"));
    let runs = [
        (&fischer, "E<> P(2).Critical"),
        (&fischer, "P(1).Request --> P(1).Critical"),
        (&railroad, "A<> Train.x > 600"),
        (&railroad, "AG (Train.Near imply AF[<=150] Gate.Down)"),
    ];
    let show = |(model, query)| format!("{query}\n{}", decide(model, query, Engine::Zone).trace().unwrap());
    insta::assert_snapshot!(runs.map(show).join("\n"));
}

#[test]
fn every_engine_gives_a_run_for_a_failed_universal_or_a_satisfied_existential_formula() {
    let railroad = model(&fixture("railroad"));
    for engine in [Engine::Zone, Engine::Quotient, Engine::Nusmv, Engine::Region] {
        for query in [
            "AG (Train.Near imply AF[<=100] Gate.Down)",
            "EF^100 Gate.Lowering || EF[>=200] Gate.Down",
            "A[] !Gate.Lowering",
        ] {
            let trace = decide(&railroad, query, engine).trace().unwrap_or_default();
            assert!(trace.contains("Gate: Up -> Lowering on lower"), "{query} on {engine:?}: {trace}");
        }
    }
}

#[test]
fn a_run_in_json_has_exact_times() {
    let folder = Folder::new();
    let text = "clock x; int n; process P() { state A, B; init A; trans A -> B { select i : int[3,3]; guard x > 0 && x < 1; assign n = i, x = 0; }; } system P;";
    folder.write("model.xta", text);
    let edge = json!({ "process": "P", "from": "A", "to": "B", "select": { "i": 3 } });
    let step = json!({ "delay": "1/2", "time": "1/2", "edges": [edge], "changes": { "n": 3 }, "resets": { "x": 0 } });
    let ran = folder.untime(&["check", "model.xta", "-q", "E<> P.B", "--trace", "--json"]);
    assert_eq!(ran.json()["results"][0]["trace"], json!({ "start": { "P": "A" }, "steps": [step], "ending": "here" }));
}

#[test]
fn inspect_finds_what_is_stuck_and_what_is_dead() {
    let folder = Folder::new();
    let text = "clock x;
        process P() { state Start, Spin { x <= 2 }, Lock { x <= 5 }, Never; init Start;
            trans Start -> Spin { assign x = 0; }, Spin -> Spin { }, Start -> Lock { guard x == 4; },
                Lock -> Never { guard x > 5; }; }
        system P;";
    folder.write("model.xta", text);
    insta::assert_snapshot!(folder.untime(&["inspect", "model.xta"]).output);
    let sound = folder.untime(&["inspect", "railroad.xml", "--json"]).json();
    assert!(["deadlock", "timelock", "zeno_cycle"].iter().all(|name| sound[name]["status"] == "none"));
    let two_clocks = project("tests/cases/classics/two-clocks.xml");
    let inspection = folder.untime(&["inspect", two_clocks.to_str().unwrap(), "--json"]).json();
    assert_eq!(inspection["dead_edges"].as_array().unwrap().len(), 2);
}

#[test]
fn the_run_of_a_missed_deadline_misses_it() {
    let folder = Folder::new();
    for engine in ["zone", "quotient", "nusmv", "region"] {
        let query = "AG (Train.Near imply AF[<=150] Gate.Down)";
        let ran = folder.untime(&["check", "railroad.xml", "-q", query, "--engine", engine, "--trace", "--json"]);
        let mut near_since: Option<f64> = None;
        let mut longest_wait: f64 = 0.0;
        for step in ran.json()["results"][0]["trace"]["steps"].as_array().unwrap() {
            let mut parts = step["time"].as_str().unwrap().split('/').map(|part| part.parse::<f64>().unwrap());
            let time = parts.next().unwrap() / parts.next().unwrap_or(1.0);
            if let Some(since) = near_since {
                longest_wait = longest_wait.max(time - since);
            }
            let enters = |location: &str| step["edges"].as_array().unwrap().iter().any(|edge| edge["to"] == location);
            if enters("Near") {
                near_since = Some(time);
            } else if enters("Down") {
                near_since = None;
            }
        }
        assert!(longest_wait > 150.0, "{engine}: {}", ran.output);
    }
}

#[test]
fn a_run_passes_a_time_limit_where_nothing_else_happens() {
    let idle = model("process P() { state A; init A; } system P;");
    for engine in [Engine::Zone, Engine::Quotient, Engine::Region] {
        let trace = decide(&idle, "AG (P.A imply AF[<=1] false)", engine).trace().unwrap();
        assert!(trace.contains("t = 2") || trace.contains("t = 3/2") || trace.contains("for ever"), "{trace}");
    }
}

#[test]
fn a_run_names_the_stopwatches_that_change() {
    let many = "clock s[8], x; int[0,8] n;
        process P() { state A { x <= 1 && forall (i : int[0,7]) s[i]' == (i == n) }, B { s[2]' == 0 }; init A;
            trans A -> A { guard x == 1 && n < 2; assign n++, x = 0; }, A -> B { guard x == 1 && n == 2; }; } system P;";
    let looping = "clock x, s; process P() { state A { x <= 1 }, B { x <= 1 && s' == 0 }; init A;
        trans A -> B { guard x == 1; assign x = 0; }, B -> A { guard x == 1; assign x = 0; }; } system P;";
    let stuck = "clock s; process P() { clock x; state A { s' == 0 && x <= 2 }, B; init A;
        trans A -> B { guard s >= 1; }; } system P;";
    let runs = [(THIRDS, "E<> P.Done"), (many, "E[] true"), (looping, "E[] true"), (stuck, "E[] s < 1")];
    let show = |(text, query)| decide(&model(text), query, Engine::Zone).trace().unwrap();
    insta::assert_snapshot!(runs.map(show).join("\n"));
}

#[test]
fn a_run_in_json_has_the_stopped_clocks_of_each_delay() {
    let folder = Folder::new();
    folder.write("model.xta", THIRDS.replace("Done;", "Done { s' == 0 };"));
    let document = folder.untime(&["check", "model.xta", "-q", "E<> P.Done", "--trace", "--json"]).json();
    let trace = &document["results"][0]["trace"];
    let of_steps = |key| trace["steps"].as_array().unwrap().iter().map(|step| step[key].clone()).collect::<Value>();
    assert_eq!(of_steps("time"), json!(["1/3", "1", "4/3", "2", "7/3", "3"]));
    assert_eq!(of_steps("stopped"), json!([[], ["s"], [], ["s"], [], ["s"]]));
    assert_eq!([&trace["stopwatches"], &trace["stopped_at_end"]], [&json!(["s"]); 2]);
}

#[test]
fn the_task_set_has_the_response_times_of_its_analysis() {
    let answers = |text: &str| {
        let tasks = model(text);
        let decisions: Vec<_> =
            tasks.queries().iter().map(|query| decide(&tasks, query.text(), Engine::Zone)).collect();
        decisions.iter().map(answer).collect::<Vec<_>>().join("; ")
    };
    assert_eq!(answers(&fixture("tasks")), "satisfied; <=5, <=9, <=29; violated; satisfied; satisfied");
    let inverted = fixture("tasks").replace("INHERITANCE = true", "INHERITANCE = false");
    assert_eq!(answers(&inverted), "violated; <=9, <=6, <=29; satisfied; satisfied; satisfied");
}
