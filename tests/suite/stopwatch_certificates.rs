//! Certificates of queries on which stopwatches bear.

use std::fs;

use untime::Engine;
use untime_checker::format;

use crate::support::{Folder, Ran, answer, decide, model, project};

const JOB: &str = include_str!("../cases/saved/stopwatches.xta");
const CHECKSUM_BYTES: usize = 4;

const BY_ZONES: &str = "A[] Job.Done imply work <= 6";
const BY_POLYHEDRA: &str = "A[] Job.Done imply work >= 3 || pause > 3";
const BY_RANKED_ZONES: &str = "Job.Wait --> Job.Done";
const BY_RANKED_POLYHEDRA: &str = "Job.Wait && pause > 4 --> Job.Done || work > 2";
const BY_RUN: &str = "E<> Job.Done && work > 2 && work < 3";
const BY_LOOP: &str = "E[] work <= 3 && pause <= 5";

/// A folder with the certificate of the query in `proof`.
fn certified(text: &str, query: &str) -> Folder {
    let folder = Folder::new();
    folder.write("made.xta", text);
    let ran = folder.untime(&["check", "made.xta", "-q", query, "--certificate", "proof", "--timeout", "60"]);
    assert!(matches!(ran.code, Some(0 | 1)), "{query}: {}{}", ran.output, ran.errors);
    folder
}

fn verify_on(folder: &Folder, text: &str) -> Ran {
    folder.write("changed.xta", text);
    folder.untime(&["verify", "changed.xta", "proof"])
}

fn changed(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old}");
    text.replace(old, new)
}

fn expect_certified(text: &str, answers: &[(&str, &str)]) {
    let model = model(text);
    for (query, expected) in answers {
        let decision = decide(&model, query, Engine::Certificate);
        assert_eq!(answer(&decision), *expected, "{query}: {:?}\n{text}", decision.reason());
    }
}

fn assert_refused(ran: &Ran, code: i32, place: &str) {
    let said = format!("{}{}", ran.output, ran.errors);
    assert!(ran.code == Some(code) && said.contains(place), "{place}: {said}");
}

/// A certificate that the query is satisfied, for a process `P` with the clocks `x` and `s`, which are both followed.
fn written(query: &str, records: &[&[u8]]) -> Folder {
    let mut bytes = b"untime certificate 2\n".to_vec();
    bytes.push(query.len() as u8);
    bytes.extend(query.as_bytes());
    bytes.extend(b"\x01\x01\x01P\x00\x02\x01x\x01s\x02\x01x\x01s");
    bytes.extend(records.concat());
    bytes.push(format::END);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    let folder = Folder::new();
    folder.write("proof", bytes);
    folder
}

/// A delay, and then the edge of `P` at this position.
fn step(numerator: u8, denominator: u8, edge: u8) -> [u8; 8] {
    [format::TIMED_STEP, numerator, denominator, 1, 0, 1, edge, 0]
}

#[test]
fn each_form_and_verdict_has_a_certificate() {
    expect_certified(
        JOB,
        &[
            (BY_ZONES, "satisfied"),
            (BY_POLYHEDRA, "satisfied"),
            (BY_RANKED_ZONES, "satisfied"),
            (BY_RANKED_POLYHEDRA, "satisfied"),
            (BY_RUN, "satisfied"),
            (BY_LOOP, "satisfied"),
            ("A[] Job.Done imply work > 3 || pause > 3", "violated"),
            ("E<> deadlock && work >= 0", "violated"),
            ("A<> work >= 3 || pause > 3", "satisfied"),
            ("A<> work > 3 || pause > 3", "violated"),
            ("E[] work < 3 && pause <= 3", "violated"),
            ("Job.Run && work > 1 && work < 2 --> pause > 4", "violated"),
        ],
    );
}

#[test]
fn a_path_may_end_stuck_or_waiting() {
    let text = "clock x, s; process P() { state A { x <= 3 }, B { s' == 0 }, C { s <= 2 }; init A;
        trans A -> B { }, B -> C { guard s >= 2 && x >= 5; }, C -> C { guard s < 2; }; } system P;";
    expect_certified(
        text,
        &[
            ("E<> P.B && deadlock && s < 2", "satisfied"),
            ("E<> P.B && deadlock && s == 2", "violated"),
            ("E<> P.B && !deadlock && s > 2", "violated"),
            ("E[] s <= 1", "satisfied"),
            ("P.C --> x > 5", "violated"),
            ("P.B && s == 2 --> x > 4", "satisfied"),
        ],
    );
}

/// The engine cuts the move of `P` at `s == 1`, and the zones after the parts have less than one after the whole would.
#[test]
fn zones_need_to_hold_only_the_exact_successors() {
    let text = "clock x, y, s;
        process P() { state A { x <= 2 }, B { x < 5 && s' == 0 }; init A; trans A -> B { assign y = 0; }; }
        process Q() { state A, B; init A; trans A -> B { guard s == 1 && x >= 3; }; } system P < Q;";
    expect_certified(text, &[("E<> y == 4 && s == 4", "violated")]);
}

#[test]
fn rates_apply_where_the_language_says() {
    for rate in [
        "s[1]' == 0",
        "0 == s[n]'",
        "s[1]' == (n != 1)",
        "(n == 0 || s[1]' == 0)",
        "(s[1]' == 0 || n == 0)",
        "(n == 1 imply s[1]' == 0 && x <= 9)",
        "forall (i : int[0,1]) s[i]' == 1 - i",
        "forall (i : int[0,1]) i == n imply s[i]' == 0",
    ] {
        let text = format!(
            "clock x, s[2]; int[0,1] n = 1; process P() {{ state A {{ x <= 2 && {rate} }}, B; urgent B; init A;
            trans A -> B {{ guard x == 2; assign n = 0; }}; }} system P;"
        );
        let fact = "s[0] == 2 && s[1] == 0";
        expect_certified(&text, &[(&format!("E<> {fact}"), "satisfied"), (&format!("A[] P.A || {fact}"), "satisfied")]);
    }
}

#[test]
fn a_rate_that_never_applies_makes_no_stopwatch() {
    let text = "const bool yields = false; clock x; process P() { state A { x <= 2 && (yields imply x' == 0) }, B;
        init A; trans A -> B { guard x == 2; }; } system P;";
    expect_certified(
        text,
        &[("E<> P.B", "satisfied"), ("A<> P.B", "satisfied"), ("A[] P.B imply x >= 2", "satisfied")],
    );
}

#[test]
fn a_test_that_every_clock_passes_needs_no_other_proof() {
    let text = "clock x, s; process P() { state A { x <= 2 && s' == 0 }, B; init A;
        trans A -> B { guard x == 2 && s >= 0; }; } system P;";
    expect_certified(text, &[("E<> P.B", "satisfied"), ("A<> P.B", "satisfied"), ("E[] x >= 0", "satisfied")]);
}

#[test]
fn version_1_is_written_while_nothing_reads_a_stopwatch() {
    let text = "clock x, cost; int price = 1; process P() { state A { x <= 2 && cost' == 3 / price }, B; init A;
        trans A -> B { guard x == 2; assign price = 0; }; } system P;";
    for query in ["E<> P.B", "A[] P.B imply x >= 2"] {
        assert!(fs::read(certified(text, query).path("proof")).unwrap().starts_with(b"untime certificate 1\n"));
    }
}

#[test]
fn a_certificate_is_judged_by_content() {
    for query in [BY_ZONES, BY_POLYHEDRA, BY_RANKED_POLYHEDRA, BY_RUN, BY_LOOP] {
        let folder = certified(JOB, query);
        let text = changed(JOB, "clock age, work, pause, cost;", "clock spare, pause, cost, work, age;");
        let ran = verify_on(&folder, &changed(&text, "cost' == 3", "cost' == 1 / breaks && spare' == 2.5"));
        assert_eq!(ran.code, Some(0), "{query}: {}{}", ran.output, ran.errors);
    }
}

#[test]
fn a_changed_rate_or_bound_fails_the_proof() {
    for (query, old, new, place) in [
        (BY_ZONES, "age <= 8 && work' == 0", "age <= 8", "the certificate does not hold Job.Done"),
        (BY_POLYHEDRA, "age <= 6 && work' == 0", "age <= 6 && work' == 0 && pause' == 0", "does not hold Job.Wait"),
        (BY_POLYHEDRA, "guard age == 6", "guard age > 5", "Run -> Done: the certificate does not hold"),
        (BY_RANKED_ZONES, "Wait -> Run { }", "Wait -> Run { guard age < 6; }", "a maximal path can end here"),
        (BY_RANKED_POLYHEDRA, "Wait -> Run { }", "Wait -> Run { guard age < 6; }", "a maximal path can end here"),
        (BY_RUN, "age <= 6 && work' == 0", "age <= 6", "does not show the verdict"),
        (BY_RUN, "Run { age <= 6", "Run { age < 6", "step"),
        (BY_LOOP, "age = 0, work = 0,", "age = 0,", "cannot be repeated for ever"),
    ] {
        assert_refused(&verify_on(&certified(JOB, query), &changed(JOB, old, new)), 1, place);
    }
}

#[test]
fn a_rate_that_counts_has_to_be_0_or_1() {
    for query in [BY_ZONES, BY_POLYHEDRA, BY_RUN] {
        let folder = certified(JOB, query);
        for (rate, code, place) in [
            ("work' == breaks + 1", 3, "neither 0 nor 1"),
            ("work' == 0 && work' == 1", 3, "both the rates 0 and 1 for `work`"),
            ("work' == 0 / (breaks - 1)", 1, "division by zero"),
        ] {
            let text = changed(JOB, "age <= 6 && work' == 0", &format!("age <= 6 && {rate}"));
            assert_refused(&verify_on(&folder, &text), code, place);
        }
    }
}

#[test]
fn the_delays_of_a_run_have_to_fit() {
    let text = "clock x, s; process P() { state A { x <= 2 }, B { s' == 0 }, C; urgent C; init A;
        trans A -> B { guard x > 1; }, B -> C { guard x == 3; }; } system P;";
    let verify = |records: &[&[u8]]| verify_on(&written("E<> P.C && s < 2", records), text);
    assert_eq!(verify(&[&step(4, 3, 0), &step(5, 3, 1)]).code, Some(0));
    assert_refused(&verify(&[&step(1, 1, 0), &step(2, 1, 1)]), 1, "step 1 of the run, P: A -> B: the model cannot");
    assert_refused(&verify(&[&step(4, 3, 0), &step(7, 4, 1)]), 1, "step 2 of the run, P: B -> C: the model cannot");
    assert_refused(&verify(&[&step(5, 2, 0), &step(1, 2, 1)]), 1, "a delay of 5/2: it breaks an invariant");
    assert_refused(&verify(&[&step(2, 1, 0), &step(1, 1, 1)]), 1, "does not show the verdict");
    assert_refused(&verify(&[&step(4, 3, 0), &step(5, 3, 1), &[format::TIMED_STEP, 1, 9, 0]]), 1, "time cannot pass");
    assert_refused(&verify(&[&step(4, 0, 0)]), 2, "a denominator is zero");

    let moves = [[format::MOVE, 1, 0, 1, 0, 0], [format::MOVE, 1, 0, 1, 1, 0]];
    assert_refused(&verify(&[&moves[0], &moves[1]]), 3, "a run without its delays");
    assert_refused(&verify(&[&step(4, 3, 0), &moves[1]]), 2, "only some of its moves have delays");
}

#[test]
fn a_clock_that_grows_in_a_loop_must_only_need_to_be_large() {
    let text = "clock x, s; process P() { state A { x <= 1 }, B { s' == 0 }; init A;
        trans A -> B { guard x == 1; }, B -> A { guard s >= 1; assign x = 0; }; } system P;";
    let looping = |query| written(query, &[&[format::LOOP], &step(1, 1, 0), &step(1, 2, 1)]);
    assert_eq!(verify_on(&looping("E[] x < 2 && s >= 0"), text).code, Some(0));
    for query in ["E[] s < 1000", "E[] s < 900 || s > 901", "E[] x < 1 || x >= 2 || s < 50", "E[] x != 1 || P.B"] {
        assert_refused(&verify_on(&looping(query), text), 1, "cannot be repeated for ever");
    }
    for (old, new, place) in [
        ("s >= 1", "s <= 1000", "cannot be repeated for ever"),
        ("B { s' == 0 }", "B { s' == 0 && s - x < 1000 }", "cannot be repeated for ever"),
        ("A { x <= 1 }", "A { x <= 1 && s <= 1000 }", "it breaks an invariant"),
        ("assign x = 0", "assign x = 0, s = 5", "it sets a clock that does not return"),
    ] {
        assert_refused(&verify_on(&looping("E[] s >= 0"), &changed(text, old, new)), 1, place);
    }
    let idle = written("E[] s >= 0", &[&[format::LOOP, format::TIMED_STEP, 0, 1, 0]]);
    assert_refused(&verify_on(&idle, text), 1, "the loop of the run has no move");
}

#[test]
fn polyhedra_cover_a_successor_together_and_to_the_last_point() {
    let text = "clock x, s; process P() { state A { x <= 2 }; init A; } system P;";
    // `x - s == 0`, and then `x + s - 3` or its negation in the relation.
    let diagonal = [2, 1, 2, 2, 1, 0, format::EQUAL_TO_ZERO];
    let lower = |relation| [&[format::POLYHEDRON, 2][..], &diagonal, &[2, 1, 2, 2, 2, 5, relation]].concat();
    let upper = [&[format::POLYHEDRON, 2][..], &diagonal, &[2, 1, 1, 2, 1, 6, format::BELOW_ZERO]].concat();
    let entries = [format::REACHABLE, 0, 0, format::REACHABLE, 0, 1];
    let verify = |query, records: &[&[u8]]| verify_on(&written(query, records), text);

    let closed = lower(format::AT_MOST_ZERO);
    assert_eq!(verify("A[] s <= 2", &[&closed, &upper, &entries]).code, Some(0));
    assert_refused(&verify("A[] s < 2", &[&closed, &upper, &entries]), 1, "other verdict in P.A with x at 2, s at 2");
    let open = lower(format::BELOW_ZERO);
    assert_refused(&verify("A[] s <= 2", &[&open, &upper, &entries]), 1, "does not hold P.A with x at 3/2, s at 3/2");
    assert_refused(&verify("A[] s <= 2", &[&lower(3), &upper, &entries]), 2, "no known relation");
    assert_refused(&verify("A[] s <= 2", &[&closed, &upper, &[format::ZONE, 0]]), 2, "both zones and polyhedra");
}

#[test]
fn version_1_has_no_records_of_version_2() {
    let folder = Folder::new();
    let mut bytes = fs::read(project("tests/cases/saved/fischer-witness.cert")).unwrap();
    bytes.truncate(bytes.len() - CHECKSUM_BYTES - 1);
    bytes.extend([format::POLYHEDRON, 0, format::END]);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    folder.write("proof", bytes);
    assert_refused(&folder.untime(&["verify", "fischer.xml", "proof"]), 2, "a record is of no known kind");
}

/// They were written in version 2 of the format, and have to verify in every later release.
#[test]
fn saved_certificates_still_verify() {
    let folder = Folder::new();
    for name in ["zones", "polyhedra", "ranked-zones", "ranked-polyhedra", "run", "loop"] {
        let saved = fs::read(project(&format!("tests/cases/saved/stopwatches-{name}.cert"))).unwrap();
        assert!(saved.starts_with(b"untime certificate 2\n"));
        folder.write("proof", saved);
        let ran = verify_on(&folder, JOB);
        assert_eq!(ran.code, Some(0), "{name}: {}{}", ran.output, ran.errors);
    }
}
