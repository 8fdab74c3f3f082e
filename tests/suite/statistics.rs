//! The shortcuts that the program takes with the tuning that users get, as its statistics count them.

use serde_json::Value;

use crate::support::Folder;

/// Of each query, all of which hold.
fn statistics(model: &str, queries: &[&str]) -> Vec<Value> {
    let folder = Folder::new();
    folder.write("model.xta", model);
    let mut arguments = vec!["check", "model.xta", "--json", "--threads", "1"];
    for query in queries {
        arguments.extend(["-q", query]);
    }
    let ran = folder.untime(&arguments);
    assert_eq!(ran.verdicts(), vec!["satisfied"; queries.len()]);
    ran.json()["results"].as_array().unwrap().iter().map(|result| result["stats"].clone()).collect()
}

/// Each clock is reset within `time` of the one before, so the first may be far ahead of the last.
fn chain(time: u32) -> String {
    format!(
        "const int T = {time}; clock a, b, c, d, e;
        process P() {{
            state A {{ a <= T }}, B {{ b <= T }}, C {{ c <= T }}, D {{ d <= T }}, E {{ e <= T }}, F;
            init A;
            trans A -> B {{ assign b = 0; }}, B -> C {{ assign c = 0; }}, C -> D {{ assign d = 0; }},
                D -> E {{ assign e = 0; }}, E -> F {{ guard a == T && b == T && c == T && d == T && e == T; }};
        }}
        system P;"
    )
}

#[test]
fn a_restart_from_16_bits_is_counted_only_where_it_happens() {
    let large = statistics(&chain(2500), &["E<> P.F"]).remove(0);
    assert_eq!(large["searches_risking_16_bits"], 1);
    assert_eq!(large["overflow_restarts"], 1);

    let small = statistics(&chain(25), &["E<> P.F"]).remove(0);
    assert_eq!(small.get("searches_risking_16_bits"), None);
    assert_eq!(small.get("overflow_restarts"), None);
}

#[test]
fn queries_that_share_a_search_say_so() {
    let results = statistics(&chain(25), &["E<> P.E", "E<> P.F", "E<> P.F && a > 30"]);
    let sharing: Vec<_> = results.iter().map(|stats| stats["queries_in_search"].as_u64()).collect();
    assert_eq!(sharing, [Some(2), Some(2), None]);
}

/// Each stage is first entered with a small zone, and one level later with a zone that subsumes it.
#[test]
fn zones_that_catch_up_are_counted() {
    let stages = 12;
    let mut locations = vec!["S0".to_string()];
    let mut edges = Vec::new();
    for stage in 0..stages {
        let next = stage + 1;
        locations.push(format!("Detour{stage}, S{next}"));
        edges.push(format!("S{stage} -> S{next} {{ guard x == 1; assign x = 0; }}"));
        edges.push(format!("S{stage} -> Detour{stage} {{ }}, Detour{stage} -> S{next} {{ assign x = 0; }}"));
    }
    let model = format!(
        "clock x, y; process P() {{ state {}, End; init S0; trans {}, S{stages} -> End {{ guard y <= 100 && x > 100; }}; }}
        system P;",
        locations.join(", "),
        edges.join(", ")
    );
    for stats in statistics(&model, &["A[] not P.End", "P.End --> P.S0"]) {
        assert!(stats["caught_up_zones"].as_u64().is_some_and(|zones| zones > 0), "{stats}");
    }
}
