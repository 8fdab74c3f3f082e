//! Stopwatches. The values are worked out in the comments; the random comparison checks many more against its oracle.

use std::time::Duration;

use untime::{Decision, Engine, Format, Options, Query, Verdict};

use crate::support::{Folder, answer, decide, has_certificate, model};

/// The first task needs 2 of every 10, and pre-empts the second, which needs 9 to 11 of every 20.
const TWO_TASKS: &str = "const int PERIOD[2] = {10, 20}, BEST[2] = {2, 9}, WORST[2] = {2, 11};
    typedef int[0,1] id_t; bool ready[id_t] = {true, true};
    bool runs(id_t id) { return id == 0 || !ready[0]; }
    process Task(const id_t id) { clock age, work;
        state Ready { work' == runs(id) && work <= WORST[id] }, Idle { age <= PERIOD[id] }; init Ready;
        trans Ready -> Idle { guard runs(id) && work >= BEST[id]; assign ready[id] = false; },
            Idle -> Ready { guard age == PERIOD[id]; assign ready[id] = true, age = 0, work = 0; }; }
    system Task;";

/// It works for some time `t`, and then pauses until it has waited as long again. So `total` is twice `work` in `Done`,
/// which no zone can say.
const TWICE: &str = "clock total, work, pause;
    process P() { state Work { total <= 5 && pause' == 0 }, Pause { work' == 0 && total <= 5 }, Done; commit Done; init Work;
        trans Work -> Pause {}, Pause -> Done { guard pause - work == 0; }; }
    system P;";

/// It leaks for up to 1, and then not for 30 at least. Only queries read `leaked` and `lately`.
const BURNER: &str = "clock x, leaked, lately; int[0,3] leaks = 1;
    process B() { state Leak { x <= 1 }, Tight { leaked' == 0 && lately' == 0 }; init Leak;
        trans Leak -> Tight { assign x = 0; }, Tight -> Leak { guard x >= 30 && leaks < 3; assign x = 0, leaks++; },
            Tight -> Leak { guard x >= 30 && leaks == 3; assign x = 0, leaks = 1, lately = 0; }; }
    system B;";

/// Where the answer is a verdict on one of UPPAAL's five forms, it is also certified.
fn expect(text: &str, answers: &[(&str, &str)]) {
    let model = model(text);
    for (query, expected) in answers {
        let decision = decide(&model, query, Engine::Zone);
        assert_eq!(answer(&decision), *expected, "{query}: {:?}", decision.reason());
        if has_certificate(query, expected) {
            let certified = decide(&model, query, Engine::Certificate);
            assert_eq!(answer(&certified), *expected, "{query}, certified: {:?}", certified.reason());
        }
    }
}

fn reason(text: &str, query: &str) -> String {
    decide(&model(text), query, Engine::Zone).reason().unwrap_or_default().into()
}

/// One process, which leaves `A` at time 2 if `x` has the value 2 then.
fn with_invariant(declarations: &str, invariant: &str) -> String {
    format!(
        "clock x, y, c[2]; {declarations}
        process P() {{ state A {{ y <= 2 && ({invariant}) }}, B; init A; trans A -> B {{ guard x + 0 == 2; }}; }} system P;"
    )
}

fn json_result(text: &str, query: &str) -> serde_json::Value {
    let folder = Folder::new();
    folder.write("model.xta", text);
    folder
        .untime(&["check", "model.xta", "-q", query, "--json", "--trace", "--threads", "1", "--timeout", "200"])
        .json()["results"][0]
        .clone()
}

#[test]
fn response_times_count_the_preemptions() {
    // The second task waits for 2, runs for 8, waits for 2 again, and needs 1 to 3 more.
    expect(
        TWO_TASKS,
        &[
            ("sup{Task(1).Ready}: Task(1).age, Task(1).work", "<=15, <=11"),
            ("inf{Task(1).Idle}: Task(1).age", ">=13"),
            ("sup{Task(1).Ready}: Task(1).age - Task(1).work", "<=4"),
            ("sup: ready[0] + ready[1]", "<=2"),
            ("bounds{Task(1).Ready && ready[0]}: Task(1).work", "[0,0] [8,8]"),
            ("sup{Task(0).Idle && Task(0).age < 2}: Task(1).age", "none"),
            ("A[] Task(1).Ready imply Task(1).age <= 15", "satisfied"),
            ("A[] Task(1).Ready imply Task(1).age < 15", "violated"),
            ("A[] not deadlock", "satisfied"),
            ("Task(1).Ready --> Task(1).Idle", "satisfied"),
            ("Task(1).Ready --> Task(1).Idle && Task(1).age <= 15", "satisfied"),
            ("Task(1).Ready --> Task(1).Idle && Task(1).age <= 14", "violated"),
            ("E[] Task(1).age <= 20", "satisfied"),
            ("AG (Task(1).Ready imply AF[<=15] Task(1).Idle)", "satisfied"),
            ("AG (Task(1).Ready imply AF[<=14] Task(1).Idle)", "unsupported"),
        ],
    );
}

#[test]
fn values_may_be_fractions_and_spurious_goals_are_refuted() {
    expect(
        TWICE,
        &[
            ("sup{P.Done}: work, total, total - work", "<=5/2, <=5, <=5/2"),
            ("sup{P.Done && total < 5}: work", "<5/2"),
            ("inf{P.Done && total > 3}: pause", ">3/2"),
            ("bounds{P.Done && total != 1}: work", "[0,1/2) (1/2,5/2]"),
            ("E<> P.Done && work >= 3", "violated"),
            ("E<> P.Done && work == 1 && total == 3", "violated"),
            ("E<> P.Done && work > 2 && total == 5", "satisfied"),
            ("E<> deadlock", "unsupported"),
        ],
    );
    let result = json_result(TWICE, "E<> P.Done && work == 1 && total == 3");
    assert!(result["stats"]["spurious_paths"].as_u64() > Some(0), "{result}");
}

#[test]
fn a_stopwatch_that_only_the_query_reads_is_a_duration() {
    expect(
        BURNER,
        &[
            ("sup: lately, leaked", "<=3, inf"),
            ("sup{B.Tight && leaks == 2}: lately", "<=2"),
            ("inf{B.Tight}: lately", ">=0"),
            ("E<> lately > 3", "violated"),
            ("E<> leaked > 7", "satisfied"),
            ("ldi[]{len <= 60}: dur(B.Leak) <= 2", "2"),
        ],
    );
    assert_eq!(json_result(BURNER, "sup: lately")["stats"]["priced_stopwatches"], 1);
    assert_eq!(decide(&model(BURNER), "A[] B.Leak imply x <= 1", Engine::Region).verdict(), Verdict::Satisfied);
}

#[test]
fn a_stopped_clock_bounds_no_wait_and_meets_no_guard() {
    let stopped =
        "clock x; process P() { state A { x' == 0 && x <= 1 }, B; init A; trans A -> B { guard x >= 1; }; } system P;";
    expect(
        stopped,
        &[("E<> P.B", "violated"), ("A[] deadlock", "satisfied"), ("E[] P.A", "satisfied"), ("sup: x", "<=0")],
    );
}

#[test]
fn a_loop_that_uses_up_a_stopwatch_is_no_endless_run() {
    // Each turn takes 1 from a budget of 3.
    let draining = "clock x, used;
        process P() { state A { x <= 1 && used <= 3 }, B { x <= 1 && used' == 0 }, Out; init A;
            trans A -> B { guard x == 1; assign x = 0; }, B -> A { guard x == 1; assign x = 0; }, A -> Out { guard used == 3; }; }
        system P;";
    expect(draining, &[("A<> P.Out", "satisfied"), ("E[] !P.Out", "violated"), ("inf{P.Out}: used", ">=3")]);
}

#[test]
fn rates_stand_under_conjunctions_quantifiers_and_conditions() {
    for (declarations, invariant, can_leave) in [
        ("", "0 == x'", "violated"),
        ("", "x' == 1.0", "satisfied"),
        ("bool b;", "x' == b", "violated"),
        ("bool b;", "x' == !b", "satisfied"),
        ("bool b;", "b imply x' == 0", "satisfied"),
        ("bool b;", "b || (x' == 0 && y <= 3)", "violated"),
        ("int i = 1; clock d[2];", "d[i]' == 0 && x - d[1] <= 1", "violated"),
        ("int i = 1; clock d[2];", "d[i]' == 0 && x - d[0] <= 1", "satisfied"),
        ("clock d[100];", "(forall (i : int[0,99]) d[i]' == (i != 70)) && d[70] <= 0", "satisfied"),
        ("clock d[100];", "(forall (i : int[0,99]) d[i]' == (i != 70)) && d[71] <= 0", "violated"),
    ] {
        expect(&with_invariant(declarations, invariant), &[("E<> P.B", can_leave)]);
    }
}

#[test]
fn a_rate_without_a_meaning_is_refused_only_if_its_clock_is_read() {
    for (declarations, invariant, cause) in [
        ("", "x' == 2", "neither 0 nor 1"),
        ("int n = 2;", "x' == n", "its rate comes to 2"),
        ("double speed = 1;", "x' == speed", "not an integer"),
        ("", "x' == 0 && x' == 1", "both the rates 0 and 1"),
        ("bool b;", "b ? x' == 0 : x' == 1", "a rate has a meaning only under"),
    ] {
        let text = with_invariant(declarations, invariant);
        expect(&text, &[("E<> P.B", "unsupported")]);
        assert!(reason(&text, "E<> P.B").contains(cause), "{}", reason(&text, "E<> P.B"));
        let unread = with_invariant(declarations, &invariant.replace("x'", "c[0]'"));
        expect(&unread, &[("E<> P.B", "satisfied"), ("E<> c[0] > 1", "unsupported")]);
    }
    expect(&with_invariant("int n;", "x' == 1 / n"), &[("E<> P.B", "error")]);
}

#[test]
fn only_a_run_time_error_that_a_run_reaches_counts() {
    let failing = |guard: &str| {
        let text = TWICE.replace("clock total", "int n; clock total");
        text.replace(
            "Work -> Pause {}",
            &format!("Work -> Pause {{}}, Done -> Done {{ guard {guard}; assign n = 1 / n; }}"),
        )
    };
    expect(&failing("work == 1 && total == 3"), &[("A[] n == 0", "satisfied"), ("sup: total", "<=5")]);
    expect(&failing("work == 1 && total == 2"), &[("A[] n == 0", "error"), ("sup: total", "error")]);
}

#[test]
fn a_value_that_is_only_enclosed_is_unknown_with_both_ends() {
    // The turn is repeated with half of `total`, so `work` comes ever nearer to 0 and the search never ends.
    let halving = "clock total, work, pause, last;
        process P() {
            state Start { last <= 1 }, Work { pause' == 0 && last' == 0 && total <= 1 },
                Pause { work' == 0 && last' == 0 && total <= 1 }, Done, Copy { work' == 0 && last <= 1 };
            commit Done; init Start;
            trans Start -> Work { guard last == 1; assign total = 0, work = 0, pause = 0; }, Work -> Pause {},
                Pause -> Done { guard pause - work == 0 && total - last == 0; }, Done -> Copy { assign last = 0; },
                Copy -> Work { guard last - work == 0; assign total = 0, work = 0, pause = 0; }; }
        system P;";
    let mut options = Options::default();
    options.timeout = Some(Duration::from_secs(1));
    let check = |query| -> Decision { model(halving).check(&Query::new(query), &options) };
    let decision = check("inf{P.Done}: work");
    assert_eq!(decision.verdict(), Verdict::Unknown);
    assert!(decision.reason().unwrap().contains("; the value is between 0 and 1/"), "{:?}", decision.reason());
    assert_eq!(answer(&decide(&model(halving), "E<> P.Done && work < 1 && total < 1", Engine::Zone)), "satisfied");
}

#[test]
fn a_broadcast_may_have_more_ways_than_can_be_numbered() {
    let ticking = "clock x; broadcast chan tick; int heard;
        process Clock() { state A { x <= 7 }, B; init A; trans A -> B { guard x == 7; sync tick!; }; }
        process Ear(const int[0,39] id) { state A, B; init A; trans A -> B { guard x == id; sync tick?; assign heard += id; }; }
        system Clock, Ear;";
    assert_eq!(answer(&decide(&model(ticking), "sup: heard", Engine::Zone)), "<=7");
    assert!(decide(&model(ticking), "E<> Ear(7).B", Engine::Zone).trace().unwrap().contains("Ear(7): A -> B"));

    let missed = ticking.replace("A { x <= 7 }, B", "A, B");
    assert_eq!(answer(&decide(&model(&missed), "E<> Clock.A && deadlock", Engine::Zone)), "satisfied");
}

#[test]
fn walks_find_a_rare_timing_behind_many_interleavings() {
    // The job has to be as short as it can be 12 times, and then nearly as long 12 times.
    let rare = "clock job, total; int[0,24] done; int[0,1000] noise[4];
        process Job() { state Run { job <= 9 }, Check { job' == 0 }, Hit; urgent Check; init Run;
            trans Run -> Check { guard job >= 1 && done < 24; assign done++; },
                Check -> Run { guard done != 12 || total <= 12; assign job = 0; },
                Check -> Hit { guard done == 24 && total >= 115; }; }
        process Noise(const int[0,3] id) { clock x; state A { x <= 2 }; init A;
            trans A -> A { guard x >= 1; assign x = 0, noise[id] = (noise[id] + 1) % 1000; }; }
        system Job, Noise;";
    let result = json_result(rare, "E<> Job.Hit");
    assert_eq!(result["verdict"], "satisfied");
    assert_eq!(result["stats"]["concrete_witnesses"], 1, "{}", result["stats"]);
}

#[test]
fn whatever_does_not_follow_stopwatches_refuses_them() {
    let tasks = model(TWO_TASKS);
    for engine in [Engine::Quotient, Engine::Region, Engine::Nusmv, Engine::NusmvNetwork] {
        let decision = decide(&tasks, "A[] not deadlock", engine);
        assert_eq!(decision.verdict(), Verdict::Unsupported);
        assert!(decision.reason().unwrap().contains("is a stopwatch"), "{:?}", decision.reason());
    }
    for engine in [Engine::Zone, Engine::Lp, Engine::Region] {
        assert_eq!(decide(&tasks, "ldi: dur(Task(0).Ready) <= 5", engine).verdict(), Verdict::Unsupported);
    }
    for format in [Format::Smv, Format::Dot, Format::Aut, Format::Tcre] {
        let refusal = tasks.export(None, format, &Options::default()).unwrap_err();
        assert_eq!(refusal.verdict(), Verdict::Unsupported);
    }
    let read_by_query = model(BURNER).export(Some(&Query::new("E<> leaked > 7")), Format::Smv, &Options::default());
    assert_eq!(read_by_query.unwrap_err().verdict(), Verdict::Unsupported);

    let folder = Folder::new();
    folder.write("tasks.xta", TWO_TASKS);
    assert_eq!(folder.untime(&["inspect", "tasks.xta"]).code, Some(3));
    assert_eq!(folder.untime(&["crosscheck", "tasks.xta", "-q", "A[] not deadlock"]).code, Some(0));
}

#[test]
fn the_value_at_a_deadlock_minds_the_moves_that_other_timings_allow() {
    // `F` is stuck only if `y` has passed 1, and `x` and `y` share 30. The edge to `C` is taken by zones alone.
    let shared = "clock a, b, t, x, y; int[0,1] k;
        process P() {
            state A { t <= 2 && b' == 0 && x' == 0 && y' == 0 }, B { t <= 2 && a' == 0 && x' == 0 && y' == 0 }, C,
                S1 { t <= 10 && y' == 0 }, S2 { t <= 10 && y' == 0 }, S3 { t <= 10 && y' == 0 }, S4 { t <= 10 && x' == 0 },
                F { x' == 0 && y' == 0 };
            init A;
            trans A -> B {}, B -> C { guard t == 2 && a >= 2 && b >= 2; assign k = k + 2; }, B -> S1 { guard t == 2; assign t = 0; },
                S1 -> S2 { guard t == 10; assign t = 0; }, S2 -> S3 { guard t == 10; assign t = 0; }, S3 -> S4 {},
                S4 -> F { guard t == 10; }, F -> F { guard y <= 1; }; }
        system P;";
    expect(shared, &[("sup{P.F && deadlock}: x", "<29"), ("AG !P.C", "unsupported")]);
    let sliced = "clock x, y, z; broadcast chan c;
        process P() { state A, F { x' == 0 }; init A; trans A -> F { assign z = 0; }, F -> F { guard y - z >= 5; sync c!; }; }
        process R() { state A; init A; trans A -> A { guard z >= 1; sync c?; }; }
        system P, R;";
    expect(sliced, &[("sup{P.F && deadlock}: x", "<5"), ("sup{P.F && !deadlock}: x", "inf")]);
}

#[test]
fn an_invariant_with_rates_is_evaluated_from_the_left_whatever_its_comments_say() {
    for invariant in ["(k == 0 && c[0]' == 0) || 10 / k > 1", "(k /* it's unset */ == 0) || 10 / k > 1"] {
        expect(&with_invariant("int k;", invariant), &[("E<> P.B", "satisfied")]);
    }
    expect(&with_invariant("bool b;", "(b /* isn't */ == true) || x' == 0"), &[("E<> P.B", "violated")]);
}

#[test]
fn a_stopwatch_that_gains_in_each_hyperperiod_has_no_bound() {
    let periodic = "clock idle; bool ready[2];
        process Task(const int[0,1] id) { clock age, work; const int PERIOD = id == 0 ? 7 : 19;
            state Ready { work' == (id == 0 || !ready[0]) && work <= 2 }, Idle { age <= PERIOD }; init Idle;
            trans Ready -> Idle { guard work >= 1; assign ready[id] = false; },
                Idle -> Ready { guard age == PERIOD; assign ready[id] = true, age = 0, work = 0; }; }
        process Watch() { state A { idle' == (!ready[0] && !ready[1]) }; init A; }
        system Task, Watch;";
    expect(periodic, &[("sup: idle", "inf")]);
}

#[test]
fn a_clock_that_may_fall_is_read_by_a_test_against_zero() {
    let text = |rate| with_invariant("int n = -1;", &format!("c[0]' == {rate} && c[0] >= 0"));
    for rate in ["-1", "n", "-0.5"] {
        expect(&text(rate), &[("E<> P.B", "unsupported")]);
    }
    for rate in ["3", "0", "0.5"] {
        assert_eq!(answer(&decide(&model(&text(rate)), "E<> P.B", Engine::Region)), "satisfied");
    }
}
