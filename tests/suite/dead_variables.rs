//! The zone engine, and a large quotient, merge states that differ only in variables which cannot matter.

use serde_json::Value;
use untime::{Engine, Options, Query};

use crate::support::{Folder, model};

#[derive(Debug, PartialEq)]
struct Checked {
    verdict: String,
    discrete_states: Option<u64>,
}

fn check(text: &str, query: &str) -> Checked {
    let folder = Folder::new();
    folder.write("model.xta", text);
    let ran = folder.untime(&["check", "model.xta", "-q", query, "--json", "--trace"]);
    let discrete_states = ran.json()["results"][0]["stats"]["discrete_states"].as_u64();
    Checked { verdict: ran.verdicts().remove(0), discrete_states }
}

fn satisfied_with(discrete_states: u64) -> Checked {
    Checked { verdict: "satisfied".into(), discrete_states: Some(discrete_states) }
}

const MESSAGES: &str = "meta int[0,9] message; chan pass; bool is_odd;
    process S() { state A; init A; trans A -> A { select i : int[0,9]; sync pass!; assign message = i; }; }
    process R() { state A; init A; trans A -> A { sync pass?; assign is_odd = message % 2; }; }
    system S, R;";

#[test]
fn a_value_passed_in_a_synchronisation_costs_states_only_if_the_query_reads_it() {
    assert_eq!(check(MESSAGES, "A[] is_odd <= 1"), satisfied_with(2));
    assert_eq!(check(MESSAGES, "A[] is_odd == message % 2"), satisfied_with(10));
}

#[test]
fn inspect_counts_every_state() {
    let folder = Folder::new();
    folder.write("model.xta", MESSAGES);
    assert_eq!(folder.untime(&["inspect", "model.xta", "--json"]).json()["discrete_states"], 10);
}

#[test]
fn a_variable_stays_live_past_a_write_that_may_not_happen() {
    for write in [
        "if (other == 1) n = 0;",
        "if (other == 1) n = 0; else other = 0;",
        "if (other == 0) return; n = 0;",
        "while (other == 1) n = 0;",
        "other == 1 && (n = 0) == 0;",
        "(other == 1 ? n : other) = 0;",
        "n += 0;",
    ] {
        let text = format!(
            "int[0,1] n, other; void perhaps() {{ {write} }} bool is_set(int[0,1] &cell) {{ return cell == 1; }}
            process P() {{ state A, B, C, D; init A;
                trans A -> B {{ assign n = 1; }}, B -> C {{ assign perhaps(); }}, C -> D {{ guard is_set(n); }}; }}
            system P;"
        );
        assert_eq!(check(&text, "E<> P.D").verdict, "satisfied", "{write}");
    }
}

#[test]
fn a_counter_that_only_counts_still_overflows() {
    let text = "int[0,3] n; process P() { state A; init A; trans A -> A { assign n++; }; } system P;";
    assert_eq!(check(text, "A[] P.A").verdict, "error");
}

#[test]
fn a_loop_that_changes_a_dead_variable_in_its_first_turn_replays() {
    let text = "clock x; int n;
        process P() { state A { x <= 1 }, B; init A; trans A -> A { assign n = 1, x = 0; }; } system P;";
    assert_eq!(check(text, "A<> P.B").verdict, "violated");
}

/// The result of the quotient on a model that would be far too large with the values of `noise`.
fn beside_noise(declarations: &str, update: &str, query: &str) -> Value {
    let folder = Folder::new();
    let text = format!(
        "int noise[3]; int[0,3] n; {declarations}
        process Noise() {{ state A; urgent A; init A;
            trans A -> A {{ select i : int[0,2]; assign noise[i] = (noise[i] + 1) % 1000; }}; }}
        process P() {{ state A, B; init A; trans A -> A {{ assign {update}; }}, A -> B {{ guard n == 2; }}; }}
        system Noise, P;"
    );
    folder.write("model.xta", text);
    let ran = folder.untime(&["check", "model.xta", "-q", query, "--engine", "quotient", "--json", "--trace"]);
    ran.json()["results"][0].clone()
}

#[test]
fn a_large_quotient_forgets_variables_that_only_feed_themselves() {
    for query in ["A[] P.A", "AG P.A"] {
        let result = beside_noise("", "n = 1", query);
        assert_eq!(result["verdict"], "satisfied");
        assert_eq!(result["stats"]["irrelevant_variables"], 3);
    }
}

#[test]
fn a_loop_is_repeated_until_its_forgotten_variables_are_back() {
    let result = beside_noise("", "n = 1", "A<> P.B");
    assert_eq!(result["verdict"], "violated");
    assert!(result["trace"]["steps"].as_array().unwrap().len() >= 1000);
}

#[test]
fn a_variable_matters_if_it_flows_into_a_guard() {
    // The counter comes round so late that the whole bisimulation is given up first.
    let result = beside_noise("int[0,99] k; bool late;", "k = (k + 1) % 100, late = k == 99, n = 2 * late", "E<> P.B");
    assert_eq!(result["verdict"], "satisfied");
    assert_eq!(result["stats"]["irrelevant_variables"], 3);
}

#[test]
fn a_variable_matters_if_it_can_cause_an_error() {
    for update in ["k = k + 1", "k = (k + 1) % 100, out = 1 / (99 - k)", "k = (k + 1) % 100, table[k] = true"] {
        let result = beside_noise("int[0,99] k; int out; bool table[99];", update, "A[] P.A");
        assert_eq!(result["verdict"], "error", "{update}");
    }
}

#[test]
fn a_loop_whose_forgotten_counter_takes_long_to_recur_still_has_its_verdict() {
    let text = "int[0,99999999] n; process P() { clock x; state A { x <= 1 }; init A;
        trans A -> A { guard x == 1; assign x = 0, n = (n + 1) % 100000000; }; } system P;";
    let mut options = Options::default();
    options.engine = Engine::Quotient;
    assert_eq!(model(text).check(&Query::new("E[] P.A"), &options).verdict().name(), "satisfied");
}
