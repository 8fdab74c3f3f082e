//! Runs as users see them, and `inspect`.

use serde_json::json;
use untime::Engine;

use crate::support::{Folder, decide, fixture, model, project};

#[test]
fn runs_show_delays_edges_and_changes() {
    let (fischer, railroad) = (model(&fixture("fischer")), model(&fixture("railroad")));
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
    assert_eq!(
        folder.untime(&["inspect", two_clocks.to_str().unwrap(), "--json"]).json()["dead_edges"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
}
