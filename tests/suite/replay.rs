//! `untime replay`. The traces in UPPAAL's formats are model-written, from the description of each.

use serde_json::{Value, json};

use crate::support::{Folder, PROGRAM, Ran, project, run};

pub const MODEL: &str = "clock x; int n; meta int spare; chan go;
    process S() { clock y; state A { x <= 5 }, B, C; init A;
        trans A -> C { guard n > 0; },
            A -> B { select i : int[1,2]; guard x > 2; sync go!; assign n = i, y = 0; },
            B -> C { guard y >= 1; assign x = 0; }; }
    process R() { bool got; state A, B; init A; trans A -> B { sync go?; assign got = true; }; }
    system S, R;";

/// The clocks are `x` and `S.y`, and the values those of `n` and `R.got`.
pub const XTR: &str = "0 0\n.\n1 0 10\n.\n1 2 0\n.\n2 1 0\n.\n.\n0 0\n.
1 1\n.\n1 2 10\n.\n2 1 -3\n.\n.\n2 1\n.\n0 1 2 ; 1 0 ; .
2 1\n.\n1 2 -2\n.\n.\n2 1\n.\n0 2 ; .
.\n";

pub fn uctr() -> Value {
    let state =
        |locs: [i32; 2], vars: [i32; 2], clocks: [f64; 4]| json!({ "locs": locs, "vars": vars, "clocks": clocks });
    let edge = |process: u32, edge: u32, selected: &[i32]| json!({ "parts": [{ "procnum": process, "eid": edge, "sel_vals": selected }] });
    json!({
        "init": state([0, 0], [0, 0], [0.0; 4]),
        "transitions": [
            { "delay": 2.5000000000000004, "edges": [edge(0, 1, &[2]), edge(1, 0, &[])], "state": state([1, 1], [2, 1], [0.0, 2.5, 2.5, 0.0]) },
            { "delay": 0.99999999999999, "edges": [edge(0, 2, &[])], "state": state([2, 1], [2, 1], [0.0, 3.5, 0.0, 1.0]) },
        ],
    })
}

fn replay_on(model: &str, trace: &str) -> Ran {
    let folder = Folder::new();
    folder.write("model", model);
    folder.write("trace", trace);
    folder.untime(&["replay", "model", "trace"])
}

#[track_caller]
fn assert_ends(ran: &Ran, code: i32, words: &str) {
    let said = format!("{}{}", ran.output, ran.errors);
    assert!(ran.code == Some(code) && said.contains(words), "{:?}, and not {code} with `{words}`:\n{said}", ran.code);
}

/// As the editor writes it: each number of a state, and each edge, on a line of its own.
fn one_on_each_line(xtr: &str) -> String {
    let split = |line: &str| if line.contains(';') { line.replace("; ", ";\n") } else { line.replace(' ', "\n") };
    xtr.lines().map(|line| split(line) + "\r\n").collect()
}

#[test]
fn all_four_dialects_of_xtr_give_the_same_run() {
    let new_editor = one_on_each_line(XTR);
    let old_editor = new_editor.replace("0 1 2 ;\n1 0 ;", "0 2\n1 1").replace("0 2 ;", "0 3");
    let old_verifyta = XTR.replace("0 1 2 ; 1 0 ; .", "0 2 1 1 .").replace("0 2 ; .", "0 3 .");
    let shown = replay_on(MODEL, XTR).output;
    insta::assert_snapshot!(shown);
    for dialect in [new_editor, old_editor, old_verifyta] {
        let ran = replay_on(MODEL, &dialect);
        assert_eq!((ran.code, &ran.output), (Some(0), &shown), "{dialect}{}", ran.errors);
    }
}

#[test]
fn the_time_clock_and_meta_variables_may_be_listed() {
    let with_both = "0 0 . 2 0 10 . 1 2 0 . 2 3 0 . 3 1 0 . . 0 0 0 .
        1 1 . 0 1 -8 . 1 2 0 . 2 1 0 . 2 3 10 . 3 2 -8 . . 2 0 1 . 0 1 2 ; 1 0 ; . .";
    assert_ends(&replay_on(MODEL, with_both), 0, "t = 4  S: A -> B (i = 2)");
    assert_ends(&replay_on(MODEL, &with_both.replace("2 0 1 .", "2 7 1 .")), 1, "`spare` is 7 in the trace");
    assert_ends(&replay_on(MODEL, &with_both.replace("1 2 0 . 2 1 0", "2 1 0")), 1, "#time");
}

#[test]
fn the_first_step_that_differs_is_named_with_its_cause() {
    for (from, to, cause) in [
        ("int n;", "int n = 1;", "the initial state differs: `n` is 0 in the trace, and 1 in the model"),
        ("int n;", "int n, m;", "the number of variables is 2 in the trace, and 3 in the model"),
        ("x <= 5", "x < 5", "the initial state differs: the zone in the trace allows `x >= 5`"),
        ("n = i,", "n = 1,", "step 1 of 2 (line 21) differs: after `S: A -> B (i = 2), R: A -> B on go`, `n` is 2"),
        ("int[1,2]", "int[0,1]", "cannot select these values"),
        ("x > 2", "x > 5", "needs `x > 5`"),
        ("x > 2", "x > 3", "step 1 of 2 (line 21) differs: the zone in the trace allows"),
        ("x > 2", "x > 2 && n > 0", "the guard of S: A -> B (i = 2) is false"),
        ("sync go?;", "", "the model has no move"),
        ("B -> C", "A -> C", "step 2 of 2 (line 29) differs: S is in B, and so cannot take A -> C"),
        ("B -> C", "B -> A", "S is in C in the trace, and in A in the model"),
        ("B, C; init", "B, C { n == 0 }; init", "break an invariant"),
        ("assign x = 0", "assign x = 1 / (n - 2)", "division by zero"),
    ] {
        assert_ends(&replay_on(&MODEL.replacen(from, to, 1), XTR), 1, cause);
    }
    assert_ends(&replay_on(MODEL, &XTR.replace("0 2 ; .", "0 9 ; .")), 1, "S has no edge number 9");
    assert_ends(&replay_on(MODEL, &XTR.replace("0 2 ; .", "5 0 ; .")), 1, "no process number 5");
    assert_ends(&replay_on(MODEL, &XTR.replace("1 0 10", "1 0 2")), 1, "no run leads from the zones before");
    assert_ends(&replay_on(MODEL, &XTR.replace("2 1 -3", "2 1 -3 . 9 0 4")), 1, "clock number 9");
}

#[test]
fn a_broadcast_needs_all_its_receivers_and_a_branchpoint_both_its_edges() {
    let model = "clock x; broadcast chan all;
        process S() { state A, B; branchpoint Fork; init A; trans Fork -> B { sync all!; }, A -> Fork { }; }
        process R() { state A, B; init A; trans A -> B { guard x >= 1 && x <= 2; sync all?; }; }
        system S, R;";
    assert_ends(&replay_on(model, "0 0 . . . 1 1 . 0 1 -2 . . . 0 0 ; 0 1 ; 1 0 ; . ."), 0, "S: A -> B, R: A -> B");
    assert_ends(&replay_on(model, "0 0 . . . 1 0 . 0 1 -3 . . . 0 0 ; 0 1 ; . ."), 0, "S: A -> B on all");
    let always_receives = model.replace("guard x >= 1 && x <= 2;", "");
    assert_ends(&replay_on(&always_receives, "0 0 . . . 1 0 . . . 0 0 ; 0 1 ; . ."), 1, "where it has `S: A -> B, R:");
}

#[test]
fn rounded_delays_become_exact() {
    let ran = replay_on(MODEL, &uctr().to_string());
    assert_ends(&ran, 0, "t = 5/2  S: A -> B (i = 2)");
    assert_ends(&ran, 0, "t = 7/2  S: B -> C");
    for (pointer, value, cause) in [
        ("/transitions/0/delay", json!(5.1), "step 1 of 2 differs: its delay of 5.1 breaks the invariant `x <= 5`"),
        ("/transitions/1/delay", json!(0.9999), "needs `S.y >= 1`"),
        ("/transitions/1/delay", json!(-1), "negative"),
        ("/transitions/1/state/clocks/2", json!(3.5), "`x` is 3.5 in the trace, and 0 in the model"),
        ("/init/vars/0", json!(4), "the initial state differs"),
    ] {
        let mut trace = uctr();
        *trace.pointer_mut(pointer).unwrap() = value;
        assert_ends(&replay_on(MODEL, &trace.to_string()), 1, cause);
    }
}

#[test]
fn results_of_the_first_release_replay() {
    let folder = Folder::new();
    for name in ["railroad", "fischer", "gas-burner"] {
        let saved = project(&format!("tests/cases/saved/{name}.json"));
        let ran = folder.untime(&["replay", &format!("{name}.xml"), saved.to_str().unwrap(), "--json"]);
        assert_eq!(ran.verdicts(), ["satisfied", "satisfied"], "{}", ran.output);
    }
}

#[test]
fn our_own_runs_replay_and_altered_ones_do_not() {
    let folder = Folder::new();
    folder.write("model", MODEL);
    let saved = folder.untime(&["check", "model", "-q", "E<> S.C", "--trace", "--json"]).json();
    let replay = |document: &Value| replay_on(MODEL, &document.to_string());
    for part in [&saved, &saved["results"][0], &saved["results"][0]["trace"]] {
        assert_ends(&replay(part), 0, "the model has this run of 2 steps");
    }
    for (pointer, value, cause) in [
        ("/steps/0/delay", json!("2"), "step 1 of 2 differs"),
        ("/steps/1/time", json!("99"), "not the sum of the delays"),
        ("/steps/0/channel", json!("stop"), "step 1 of 2 differs"),
        ("/steps/0/changes", json!({ "n": 1 }), "`R.got` is false in the trace, and true in the model"),
        ("/steps/0/resets", json!({}), "the model sets `S.y` to 0"),
        ("/steps/1/edges/0/process", json!("T"), "no process T"),
        ("/start/R", json!("B"), "R is in B in the trace"),
    ] {
        let mut trace = saved["results"][0]["trace"].clone();
        *trace.pointer_mut(pointer).unwrap() = value;
        assert_ends(&replay(&trace), 1, cause);
    }
}

#[test]
fn the_ending_of_a_run_is_checked() {
    let model = "clock x, y; process P() { state A { x <= 1 && y <= 2 }; init A; trans A -> A { guard x == 1; assign x = 0; }; }
        system P;";
    let edges = json!([{ "process": "P", "from": "A", "to": "A" }]);
    let step = json!({ "delay": "1", "edges": edges, "changes": {}, "resets": { "x": 0 } });
    let ending =
        |ending: &str| json!({ "start": { "P": "A" }, "steps": [step], "ending": ending, "loop_start": 0 }).to_string();
    assert_ends(&replay_on(model, &ending("forever")), 1, "time cannot pass for ever");
    assert_ends(&replay_on(model, &ending("stuck")), 1, "the last state has an action");
    assert_ends(&replay_on(model, &ending("loop")), 1, "no delays let the loop repeat");
    assert_ends(&replay_on(&model.replace(" && y <= 2", ""), &ending("loop")), 0, "the loop repeats for ever");
}

#[test]
fn bad_input_names_the_place() {
    for (trace, words) in [
        ("", "cut short"),
        (&XTR[..XTR.len() - 2], "cut short"),
        (&XTR.replace("1 2 10", "1 2"), "trace:14"),
        (&XTR.replace("1 2 10", "1 2 ten"), "expected a 32-bit number"),
        (&XTR.replace("1 0 ; .", "1 ; ."), "lacks the number of its edge"),
        (&format!("{XTR}0"), "has ended before this"),
        ("{ \"init\": 3 }", "this is not a trace"),
        ("{\n\"results\": [", "trace:2"),
        ("{ \"schema\": 1, \"results\": [] }", "holds no trace"),
        ("{ \"schema\": 2 }", "later untime"),
    ] {
        assert_ends(&replay_on(MODEL, trace), 2, words);
    }
    assert_ends(&replay_on(&MODEL.replace("int n;", "double d; int n;").replace("n > 0", "d > 0"), XTR), 3, "double");
}

#[test]
fn external_functions_are_taken_to_change_nothing() {
    let model = format!("import \"view.so\" {{ void show(int &n); }}; {MODEL}").replace("x = 0", "x = 0, show(n)");
    assert_ends(&replay_on(&model, XTR), 0, "external functions are not called");
    assert_ends(&replay_on(&model, &XTR.replace("2 1\n.\n0 2 ;", "9 1\n.\n0 2 ;")), 3, "perhaps by an external");
}

#[test]
fn json_reports_and_standard_input() {
    let folder = Folder::new();
    folder.write("model", MODEL.replace("y >= 1", "y >= 2"));
    let arguments = ["replay", "model", "-", "--json", "--report", "report.html"];
    let result = run(folder.command(PROGRAM).args(arguments), XTR.as_bytes()).json()["results"][0].clone();
    let fields = ["verdict", "format", "step", "line"].map(|name| result[name].to_string());
    assert_eq!(fields.join(" "), "\"violated\" \"xtr\" 2 29");
    assert_eq!(result["trace"]["steps"].as_array().unwrap().len(), 1);
    assert!(["step 2 of 2", "The run", "The model"].iter().all(|part| folder.read("report.html").contains(part)));

    let ran = folder.shell("untime inspect model --json | untime replay model - --json");
    assert_eq!((ran.code, &ran.json()["results"][0]["query"]), (Some(0), &"deadlock".into()));
    let ran = folder.shell("untime crosscheck railroad.xml --trace --json | untime replay railroad.xml - --index 7");
    assert_ends(&ran, 0, "7  ldi");
    assert_ends(&folder.untime(&["replay", "model", "model", "--report", "model"]), 2, "one of the inputs");
}

fn saved_run(model: &str, query: &str) -> String {
    run(Folder::new().command(PROGRAM).args(["check", "-", "-q", query, "--trace", "--json"]), model.as_bytes()).output
}

#[test]
fn a_loop_takes_the_one_of_two_like_edges_that_lasts() {
    let model = "clock x, y; process P() { state A { y <= 1 }; init A;
        trans A -> A { guard y == 1 && x <= 100; assign y = 0; }, A -> A { guard y == 1; assign y = 0; }; } system P;";
    assert_ends(&replay_on(model, &saved_run(model, "AF false")), 0, "the loop repeats for ever");
    let idle = json!({ "delay": "0", "edges": [], "changes": {}, "resets": {} });
    let empty = json!({ "start": { "P": "A" }, "steps": [idle], "ending": "loop", "loop_start": 0 });
    assert_ends(&replay_on(model, &empty.to_string()), 1, "the loop has no action");
}

#[test]
fn a_run_to_an_error_fits_as_long_as_the_error_is_there() {
    let model = "int n; void f() { assert(n > 0); } process P() { state A, B; init A; trans A -> B { assign f(); }; } system P;";
    let saved = saved_run(model, "A[] true");
    assert_ends(&replay_on(model, &saved), 0, "then error");
    assert_ends(&replay_on(&model.replace("n > 0", "n >= 0"), &saved), 1, "fails in the trace, and not in the model");
    let at_start =
        "int n; urgent chan u; process P() { state A; init A; trans A -> A { guard 1 / n == 0; sync u!; }; } system P;";
    assert_ends(&replay_on(at_start, &saved_run(at_start, "A[] true")), 0, "division by zero");
}

/// The stopwatch `s` adds up the first delay three times, which makes that 1/3.
pub const THIRDS: &str = "clock t, x, s; int n = 1;
    process P() { state First, Rest { s' == 0 && t <= 1 }, Again { x <= 1 }, Done; init First;
        trans First -> Rest { assign x = 0; }, Rest -> Again { guard t == 1 && n < 3; assign t = 0, n++; },
            Again -> Rest { guard x == 1; assign x = 0; }, Rest -> Done { guard t == 1 && n == 3 && s == 1; }; }
    system P;";

/// For each step of its run to `Done`: the edge, and the location and the `n` after it.
const THIRDS_STEPS: [[u32; 3]; 6] = [[0, 1, 1], [1, 2, 2], [2, 1, 2], [1, 2, 3], [2, 1, 3], [3, 3, 3]];

fn saved_trace(model: &str, query: &str) -> Value {
    serde_json::from_str::<Value>(&saved_run(model, query)).unwrap()["results"][0]["trace"].take()
}

#[test]
fn a_run_with_stopwatches_fits_with_its_own_delays_only() {
    let saved = saved_trace(THIRDS, "E<> P.Done");
    assert_ends(&replay_on(THIRDS, &saved.to_string()), 0, "t = 7/3  P: Again -> Rest");
    // All guards but the last still hold.
    let mut halves = saved.clone();
    for step in halves["steps"].as_array_mut().unwrap() {
        step["delay"] = json!("1/2");
        step["time"].take();
    }
    assert_ends(&replay_on(THIRDS, &halves.to_string()), 1, "step 6 of 6 differs: `P: Rest -> Done` needs");
    let never_stops = THIRDS.replace("s' == 0 && ", "");
    assert_ends(&replay_on(&never_stops, &saved.to_string()), 1, "step 2 of 6 differs: the trace stops `s`");
    let stops_more = THIRDS.replace("First, Rest", "First { s' == 0 }, Rest");
    assert_ends(&replay_on(&stops_more, &saved.to_string()), 1, "step 1 of 6 differs: the model stops `s`");
}

/// `s` runs from 0 to 1 in each turn of the loop, and `bound` may test it.
fn pausing(bound: &str) -> String {
    format!(
        "clock x, s; process P() {{ state Go {{ x <= 1 {bound} }}, Pause {{ x <= 1 && s' == 0 }}, Start {{ x <= 1 && s' == 0 }};
            init Start; trans Start -> Go {{ guard x == 1; assign x = 0; }}, Go -> Pause {{ guard x == 1; assign x = 0, s = 0; }},
                Pause -> Go {{ guard x == 1; assign x = 0; }}; }} system P;"
    )
}

#[test]
fn loops_with_stopwatches_replay_whoever_reads_them() {
    for bound in ["", "&& s <= 1"] {
        for query in ["E[] s <= 1", "E[] true"] {
            let model = pausing(bound);
            assert_ends(&replay_on(&model, &saved_run(&model, query)), 0, "then the loop repeats for ever\n");
        }
    }
    // Each turn adds 1 to `s`, so the loop ends, though not within a few turns.
    let mut saved = saved_trace(&pausing("&& s <= 1"), "E[] true");
    for step in saved["steps"].as_array_mut().unwrap() {
        step["resets"].as_object_mut().unwrap().remove("s");
    }
    let filling = pausing("&& s <= 100").replace(", s = 0", "");
    assert_ends(&replay_on(&filling, &saved.to_string()), 1, "cannot be repeated with the same delays");
    saved["periodic"] = json!(false);
    assert_ends(&replay_on(&filling, &saved.to_string()), 3, "a loop then has to repeat its delays");
}

#[test]
fn of_edges_that_look_alike_a_loop_takes_the_one_that_bounds_a_stopped_clock() {
    let by_stopped = "A -> A { guard z == 1 && x <= 3; assign z = 0; }";
    let model = |edges: &str| {
        format!("clock x, y, z; process P() {{ state A {{ x' == 0 && z <= 1 }}; init A; trans {edges}; }} system P;")
    };
    let saved = saved_run(&model(by_stopped), "E[] true");
    let with_both = model(&format!("A -> A {{ guard z == 1 && y <= 1000; assign z = 0; }}, {by_stopped}"));
    assert_ends(&replay_on(&with_both, &saved), 0, "then the loop repeats for ever\n");
}

#[test]
fn a_stopped_clock_lets_time_pass_for_ever_and_enables_nothing() {
    let model =
        "clock s; process P() { state A { s' == 0 && s <= 1 }, B; init A; trans A -> B { guard s >= 1; }; } system P;";
    let running = model.replace("s' == 0", "s' == 1");
    assert_ends(&replay_on(model, &saved_run(model, "E[] P.A")), 0, "the model has this run");
    for (ending, cause) in [("forever", "time cannot pass for ever"), ("stuck", "the last state has an action")] {
        let trace = json!({ "start": { "P": "A" }, "steps": [], "ending": ending }).to_string();
        assert_ends(&replay_on(model, &trace), 0, "the model has this run");
        assert_ends(&replay_on(&running, &trace), 1, cause);
    }
}

#[test]
fn an_error_in_a_rate_replays_whoever_reads_the_stopwatch() {
    let unread = "clock s, other; int n = 1, zero;
        process P() { state A { other' == 1 / zero }, B { s' == 1 / n }; init A; trans A -> B { assign n = 0; }; } system P;";
    for model in [unread.to_string(), unread.replace("assign n", "guard s >= 2; assign n")] {
        let saved = saved_run(&model, "A[] s >= 0 && (P.B imply s < 100)");
        assert_ends(&replay_on(&model, &saved), 0, "then error: division by zero");
        assert_ends(&replay_on(&model.replace("1 / n", "n"), &saved), 1, "fails in the trace, and not in the model");
    }
}

#[test]
fn a_rate_that_is_read_and_is_not_0_or_1_leaves_it_open() {
    let saved = saved_run(THIRDS, "E<> P.Done");
    for (from, to) in [("s' == 0", "s' == 2"), ("s' == 0", "s' == n + 1"), ("First,", "First { s' == n + 1 },")] {
        let model = THIRDS.replace(from, to);
        for trace in [&saved, &thirds_xtr(["", ""]), &thirds_uctr().to_string()] {
            assert_ends(&replay_on(&model, trace), 3, "the clock `s` is read, but its rate");
        }
    }
}

fn thirds_uctr() -> Value {
    let third = 1.0 / 3.0;
    let mut transitions = Vec::new();
    for (index, [edge, location, n]) in THIRDS_STEPS.into_iter().enumerate() {
        let s = third * (index / 2 + 1) as f64;
        let (delay, t, x) = if index % 2 == 0 { (third, third, 0.0) } else { (1.0 - third, 0.0, 1.0 - third) };
        let t = if edge == 3 { 1.0 } else { t };
        let state = json!({ "locs": [location], "vars": [n], "clocks": [0.0, t, x, s] });
        let edges = json!([{ "parts": [{ "procnum": 0, "eid": edge }] }]);
        transitions.push(json!({ "delay": delay, "edges": edges, "state": state }));
    }
    json!({ "init": { "locs": [0], "vars": [1], "clocks": [0, 0, 0, 0] }, "transitions": transitions })
}

#[test]
fn rounded_delays_become_the_fractions_that_stopwatches_need() {
    assert_ends(&replay_on(THIRDS, &thirds_uctr().to_string()), 0, "t = 7/3  P: Again -> Rest");
    let mut ran_on = thirds_uctr();
    ran_on["transitions"][1]["state"]["clocks"][3] = json!(1.0);
    let unread = THIRDS.replace(" && s == 1", "");
    for model in [THIRDS, &unread] {
        assert_ends(&replay_on(model, &thirds_uctr().to_string()), 0, "the model has this run");
        assert_ends(&replay_on(model, &ran_on.to_string()), 1, "step 2 of 6 differs: `s` is 1 in the trace, and 0.33");
    }
    for other_rate in ["s' == 5", "s' == n + 4"] {
        assert_ends(
            &replay_on(&unread.replace("s' == 0", other_rate), &ran_on.to_string()),
            0,
            "the model has this run",
        );
    }
}

/// Its zones allow everything, but for these bounds after the first step and after the last.
fn thirds_xtr([first, last]: [&str; 2]) -> String {
    let mut xtr = String::from("0 . . 1 .\n");
    for ([edge, location, n], zone) in THIRDS_STEPS.into_iter().zip([first, "", "", "", "", last]) {
        xtr += &format!("{location} . {zone} . {n} . 0 {edge} ; .\n");
    }
    xtr + ".\n"
}

#[test]
fn a_symbolic_trace_with_stopwatches_fits_if_delays_do() {
    let wide = thirds_xtr(["", ""]);
    assert_ends(&replay_on(THIRDS, &wide), 0, "t = 7/3  P: Again -> Rest");
    assert_ends(&replay_on(&THIRDS.replace("s == 1", "s == 4"), &wide), 1, "step 6 of 6 (line 7) differs: no delays");
    assert_ends(&replay_on(&THIRDS.replace("x = 0;", "x = 0, t = 2;"), &wide), 1, "break the invariant");
    // `s <= 1`, and `s >= 1`, after the first step.
    assert_ends(&replay_on(THIRDS, &thirds_xtr(["3 0 2 .", ""])), 0, "the model has this run");
    assert_ends(&replay_on(THIRDS, &thirds_xtr(["0 3 -2 .", ""])), 1, "step 6 of 6 (line 7) differs: no delays");
    // With `#time` as clock 1, `s` is clock 4. The run ends at 3 or later.
    assert_ends(&replay_on(THIRDS, &thirds_xtr(["4 0 2 .", "1 0 6 ."])), 0, "the model has this run");
    assert_ends(&replay_on(THIRDS, &thirds_xtr(["4 0 2 .", "1 0 7 ."])), 1, "step 6 of 6");
}

#[test]
fn of_moves_that_look_alike_the_one_is_taken_that_has_delays() {
    let model = "clock s; broadcast chan all;
        process S() { state A, B { s' == 0 }, C; init A; trans A -> B { sync all!; }, B -> C { guard WHEN; }; }
        process R() { state A, B; init A; trans A -> B { guard s >= 1 && s <= 2; sync all?; }; } system S, R;";
    let unheard = "0 0 . . . 1 0 . . . 0 0 ; . 2 0 . . . 0 1 ; . .";
    assert_ends(&replay_on(&model.replace("WHEN", "s == 0"), unheard), 0, "t = 0  S: B -> C");
    assert_ends(&replay_on(&model.replace("WHEN", "s == 3"), unheard), 0, "t = 3  S: A -> B");
    assert_ends(&replay_on(&model.replace("WHEN", "s == 2"), unheard), 1, "step 2 of 2");
}
