//! UPPAAL's language, construct by construct. The expected answers are model-labelled, from its manual.

use untime::{Engine, Model, Verdict};

use crate::support::{answer, decide, expect, fixture, model, one_step};

#[test]
fn operators_rank_and_compute_as_in_uppaal() {
    let facts = "2 ** 3 ** 2 == 64 && -7 / 2 == -3 && -7 % 2 == -1 && (3 <? 4 + 1) == 3 && (1 << 4 | 1) == 17 && 010 == 10 \
        && (5 == true) == false && (false imply false imply false) == false && (sum (i : int[1,4]) i) == 10 && abs(-3) == 3";
    expect(&one_step("", ""), &[(&format!("A[] {facts}"), "satisfied"), ("E<> not 2 == 1", "violated")]);
}

#[test]
fn functions_structs_and_arrays() {
    let declarations = "typedef int[1,3] id_t; typedef struct { int n; bool seen[id_t]; } tally_t; tally_t t, copy;
        void mark(tally_t &into, id_t i) { into.seen[i] = true; into.n++; }
        int count(tally_t given) { int n; for (i : id_t) if (given.seen[i]) n++; given.n = 99; return n; }
        int halve(int n) { int steps = 0; do { n /= 2; steps++; } while (n > 1); return steps; }";
    expect(
        &one_step(declarations, "select i : id_t; guard i != 2; assign mark(t, i), copy = t;"),
        &[
            ("A[] P.B imply count(t) == 1 && t.n == 1 && copy == t", "satisfied"),
            ("E<> t.seen[3]", "satisfied"),
            ("E<> t.seen[2]", "violated"),
            ("A[] halve(16) == 4", "satisfied"),
        ],
    );
}

#[test]
fn parameters_and_partial_instantiation() {
    let text = "int total; typedef int[1,2] id_t;
        process T(int &sink, const id_t id, int own) { int twice() { return 2 * own; }
            state A, B; init A; trans A -> B { assign sink += id, own++; }; }
        U(const id_t i) = T(total, i, 10);
        system U;";
    expect(
        text,
        &[
            ("A[] (forall (i : id_t) U(i).B) imply total == 3 && U(2).twice() == 22", "satisfied"),
            ("sup: total", "<=3"),
        ],
    );
}

#[test]
fn a_query_indexes_processes_like_an_array() {
    let text = "typedef int[0,2] id_t; int[0,3] last;
        process P(const id_t id) { clock x; int own[2] = { id, 7 }; state A, B; init A;
            trans A -> B { guard last == id; assign last++, x = 0; }; }
        system P;";
    expect(
        text,
        &[
            ("A[] forall (i : id_t) i < 2 && P(i + 1).B imply P(i).B && P(i + 1).x <= P(i).x", "satisfied"),
            ("A[] last < 3 imply P(last).A && P(last).own[0] == last && P(last).id == last", "satisfied"),
            ("E<> last == 2 && P(last - 1).x < 1 && P(last).x > 5", "satisfied"),
            ("A[] P(last).A", "error"),
            ("A[] forall (i : id_t) P(i + 1).own[1] == 7", "error"),
        ],
    );
}

#[test]
fn an_instantiation_sees_only_what_is_declared_before_it() {
    let text = "<nta><declaration>const int N = 1;</declaration>
        <template><name>T</name><parameter>const int k</parameter><location id='a'/><init ref='a'/></template>
        <system>P = T(N); const int N = 5; Q = T(N); system P, Q;</system></nta>";
    expect(text, &[("A[] P.k == 1 && Q.k == 5", "satisfied")]);
}

#[test]
fn whole_decimals_costs_and_equal_channels() {
    let declarations = "const double LIMIT = 4.0; const HALF (1 + 1); clock x; chan c, d;";
    expect(
        &one_step(declarations, "guard x >= LIMIT && c != d; assign x = 2.0, cost += 3;"),
        &[("inf{P.B}: x + HALF", ">=4")],
    );
    expect(&one_step("clock x;", "guard x >= 2.5;"), &[("E<> P.B", "unsupported")]);
    expect(&one_step("dynamic Child();", "assign spawn Child();"), &[("E<> P.B", "unsupported")]);
}

#[test]
fn rare_forms_of_conditions_channels_and_constants() {
    let text = "const N 2; const M N, K 3; chan c, d; int n, got;
        int f() { int i; while (i++, i < K) n++; if (n == 0, M == 2) return i; return 0; }
        process S() { state A, B; init A; trans A -> B { sync n == 0 ? d : c!; assign got = f(); }; }
        process R() { state A, C, D; init A; trans A -> C { sync c?; }, A -> D { sync n > 0 ? c : d?; }; }
        system S, R;";
    expect(text, &[("E<> R.C", "violated"), ("S.A --> R.A || R.D && n == 2 && got == 3", "satisfied")]);
    expect(text, &[("E<> R.D && n == 2 && got == 3", "satisfied")]);
}

#[test]
fn a_choice_of_channels_does_not_name_those_declared_between_them() {
    let text = "chan c; urgent chan u; chan d, e; int n; clock x;
        process S() { state A, B; init A; trans A -> B { guard x >= 1; sync n == 1 ? c : n == 0 ? d : e!; }; }
        process R() { state A, B; init A; trans A -> B { sync d?; }; }
        system S, R;";
    expect(text, &[("E<> R.B", "satisfied"), ("E<> R.B && x < 1", "violated")]);
}

#[test]
fn an_xta_file_may_hold_its_queries() {
    let model = model(&(one_step("", "") + "\nquery { E<> P.B }\nquery { /* none */ }\nquery { sup{P.C}: 1 }"));
    let decisions = model.check_all(model.queries(), &Default::default());
    assert_eq!(decisions.iter().map(answer).collect::<Vec<_>>(), ["satisfied", "error"]);
    assert!(decisions[1].reason().unwrap().contains("model:6"), "{:?}", decisions[1].reason());
}

#[test]
fn clock_arrays_values_and_resets_in_functions() {
    let declarations = "clock c[2]; int[0,1] i = 1; void start(clock &x, int at) { x = at; }";
    expect(
        &one_step(declarations, "guard c[i] == 5; assign start(c[1 - i], 2);"),
        &[("A[] P.B imply c[1] - c[0] == 3", "satisfied"), ("inf{P.B}: c[0]", ">=2"), ("sup{P.B}: c[0]", "inf")],
    );
}

#[test]
fn invariants_on_data_and_with_lower_bounds() {
    let text = "clock x; int n;
        process P() { state A, Late { x >= 3 && x <= 4 + n }, Even { n % 2 == 0 }; init A;
            trans A -> Late { }, A -> Even { assign n = 1; }; }
        system P;";
    expect(text, &[("E<> P.Even", "violated"), ("E<> P.Late && x < 3", "violated"), ("bounds{P.Late}: x", "[3,4]")]);
}

#[test]
fn priorities_block_only_where_the_higher_edge_is_enabled() {
    let text = "clock x; int first;
        process Low() { state A, B; init A; trans A -> B { guard first == 0; assign first = 1; }; }
        process High() { state A, B; init A; trans A -> B { guard x >= 2 && first == 0; assign first = 2; }; }
        system Low < High;";
    expect(text, &[("E<> first == 1", "satisfied"), ("first == 0 && x >= 2 --> first == 1", "violated")]);
    expect(&text.replace("x >= 2", "x >= 0"), &[("E<> first == 1", "violated")]);
}

#[test]
fn a_broadcast_with_many_clock_guards_lists_only_the_ways_that_can_happen() {
    let text = "clock x; broadcast chan go;
        process R(const int[1,17] id) { state A, B; init A; trans A -> B { guard x > id && x < id + 3; sync go?; }; }
        process S() { state A, B; init A; trans A -> B { guard x == 9; sync go!; }; }
        system S, R;";
    let only_two = "A[] S.B imply forall (i : int[1,17]) R(i).B == (i == 7 || i == 8)";
    assert_eq!(answer(&decide(&model(text), only_two, Engine::Zone)), "satisfied");
    assert!(
        decide(&model(text), "E<> S.B", Engine::Zone).trace().unwrap().contains("R(7): A -> B, R(8): A -> B on go")
    );
}

#[test]
fn scalars_meta_variables_and_update_hooks() {
    let declarations = "typedef scalar[2] s_t; bool mark[s_t]; meta int spare; int a = 1, b = 2, steps;
        before_update { steps++ } after_update { steps *= 10 }";
    expect(
        &one_step(declarations, "select s : s_t; assign mark[s] = true, spare = a, a = b, b = spare;"),
        &[("A[] P.B imply a == 2 && b == 1 && steps == 10 && exists (s : s_t) mark[s]", "satisfied")],
    );
}

#[test]
fn a_meta_variable_keeps_its_value_whatever_the_order_of_the_search() {
    let text = "meta int m; process P() { state A, B, C; init A;
        trans A -> B { assign m = 1; }, A -> B { assign m = 2; }, B -> C { guard m == 2; }; } system P;";
    expect(text, &[("E<> P.C", "satisfied")]);
}

#[test]
fn a_branchpoint_is_a_free_choice() {
    let text = "int n; process P() { state A, B; branchpoint Fork; init A;
        trans A -> Fork { }, Fork -> B { assign n = 1; probability 0; }, Fork -> B { assign n = 2; probability 9; }; } system P;";
    expect(text, &[("E<> n == 1", "satisfied"), ("bounds{P.B}: n", "[1,2]")]);
}

#[test]
fn the_old_syntax() {
    let text = "const N 2; int n; clock x;
        process T(int counter; const step) { state A { x <= N }, B; init A;
            trans A -> B { guard x => N, counter =< 0; assign counter := step, x := 0; }; }
        P := T(n, 7);
        system P;";
    expect(text, &[("A<> P.B && n == 7", "satisfied")]);
}

#[test]
fn run_time_errors_come_with_their_run() {
    let spin = "int spin() { while (true) { } return 1; }";
    for (declarations, update, cause) in [
        ("int[0,1] n;", "n = 2", "outside the range [0, 1]"),
        ("int a[2], n = 2;", "a[n] = 1", "the index 2"),
        ("int n;", "n = 1 / n", "division by zero"),
        ("clock x; int n = -1;", "x = n", "negative"),
        (&format!("int n; {spin}"), "n = spin()", "does not return"),
    ] {
        for engine in [Engine::Zone, Engine::Quotient, Engine::Region] {
            let decision = decide(&model(&one_step(declarations, &format!("assign {update};"))), "A[] true", engine);
            assert_eq!(decision.verdict(), Verdict::Error);
            assert!(
                decision.reason().unwrap().contains(cause) && decision.trace().unwrap().contains("P: A -> B"),
                "{update}"
            );
        }
    }
}

#[test]
fn a_guard_that_faults_neither_hides_other_moves_nor_is_hidden() {
    for (channel, labels) in
        [("chan", "guard x > 5 && a[i] == 0; sync c[1]?;"), ("broadcast chan", "guard x > i + 3; sync c[i]?;")]
    {
        let text = format!(
            "{channel} c[2]; clock x; int i = 2; int a[2];
            process S() {{ state A {{ x <= 3 }}, B; init A; trans A -> B {{ sync c[1]!; }}; }}
            process Good() {{ state A, B; init A; trans A -> B {{ sync c[1]?; }}; }}
            process Bad() {{ state A, B; init A; trans A -> B {{ {labels} }}; }}
            system S, Good, Bad;"
        );
        expect(&text, &[("A<> Good.B", "satisfied"), ("A[] !Bad.B", "satisfied")]);
        expect(&text.replace("x <= 3", "x <= 9"), &[("A[] !Bad.B", "error")]);
    }
    let text = "chan high, low; chan priority default < low < high; int i = 2; int a[2];
        process S() { state A, B, C; init A; trans A -> B { guard a[i] == 0; sync high!; }, A -> C { sync low!; }; }
        process R() { state A, B; init A; trans A -> B { sync high?; }, A -> B { sync low?; }; }
        system S, R;";
    expect(text, &[("A[] !S.B", "error")]);
}

#[test]
fn moves_keep_their_names_when_a_broadcast_is_too_large_to_list() {
    let text = "broadcast chan c; clock x, z;
        process S() { state A { z <= 5 }, B { z <= 5 }, C; init A; trans A -> B { sync c!; assign z = 0; }, A -> C { }; }
        process R(const int[0,3] id) { clock y; state A, B; init A;
            trans A -> B { select k : int[0,32]; guard y >= (k == (id == 0) ? 0 : 6); sync c?; }; }
        system S, R;";
    for (query, expected) in [("sup{S.B}: x", "<=10"), ("EF S.B", "violated")] {
        assert_eq!(answer(&decide(&model(text), query, Engine::Zone)), expected);
    }
}

#[test]
fn what_has_no_exact_meaning_is_named() {
    let railroad = model(&fixture("railroad"));
    let doubles = model(&one_step("double d = 0.5;", "guard d > 0.1;"));
    for (model, query, construct) in [
        (&railroad, "Pr[<=10](<> Gate.Down)", "`Pr`"),
        (&railroad, "simulate [<=10] { Train.x }", "`simulate`"),
        (&railroad, "control: A<> Gate.Down", "`control`"),
        (&doubles, "E<> P.B", "double"),
    ] {
        let decision = decide(model, query, Engine::Auto);
        assert!(
            decision.verdict() == Verdict::Unsupported && decision.reason().unwrap().contains(construct),
            "{decision:?}"
        );
    }
    expect(&one_step("double cost; hybrid clock h;", "assign cost = cost + 0.5;"), &[("E<> P.B", "satisfied")]);
}

#[test]
fn warnings_name_what_may_not_be_meant() {
    let warnings = |text: &str| model(text).warnings().iter().map(|warning| format!("{warning}\n")).collect::<String>();
    let unset = one_step("int[1,2] turn;", "assign turn = 2;");
    insta::assert_snapshot!(warnings(&one_step("int n;", "guard not n == 1;")) + &warnings(&unset));
    assert_eq!(warnings(&one_step("int n; bool b;", "guard not b and n == 1;")), "");
    expect(&unset, &[("bounds: turn", "[1,2]")]);
    let timelocked = model("clock x; process P() { state A { x <= 1 }; init A; } system P;");
    for engine in [Engine::Zone, Engine::Quotient, Engine::Region] {
        assert!(decide(&timelocked, "AF[<=3] false", engine).warnings()[0].message().contains("no time-divergent run"));
    }
}

#[test]
fn errors_show_the_place_and_the_cause() {
    let error = |(from, to): (&str, &str)| {
        Model::parse("railroad.xml", fixture("railroad").replacen(from, to, 1).as_bytes()).unwrap_err().to_string()
    };
    let mistakes = [
        ("x &gt;= EARLIEST", "x &gt;= EARLEIST"),
        ("y == REACTION", "y = REACTION"),
        ("z &gt;= SWING", "z &gt;= SWING || z &lt; 1"),
        ("approach!", "approach"),
        ("const int SWING    = 100;", "const int SWING    = 100"),
        ("system Train,", "system Trian,"),
        ("<target ref=\"id1\"/>", "<target ref=\"id99\"/>"),
        ("</nta>", ""),
    ];
    insta::assert_snapshot!(mistakes.map(error).join("\n\n"));
    let railroad = model(&fixture("railroad"));
    let queries = [
        "E<> Gate.Dwon",
        "Gate.Down",
        "A[] (Gate.Up",
        "AF[<=-1] Gate.Up",
        "ldi: dur(Train.x > 1) <= 3",
        "ldi: len*len <= 1",
    ];
    insta::assert_snapshot!(
        queries.map(|query| decide(&railroad, query, Engine::Auto).reason().unwrap().to_string()).join("\n")
    );
}

/// The bounds between neighbours add up to more than 16 bits hold, though each of them is small.
#[test]
fn entries_widen_when_a_closure_outgrows_them() {
    const CLOCKS: usize = 16;
    let states: Vec<_> = (0..CLOCKS).map(|index| format!("S{index} {{ c[{index}] <= 2000 }}")).collect();
    let edges = (1..CLOCKS).map(|next| format!("S{} -> S{next} {{ assign c[{next}] = 0; }},", next - 1));
    let reads_all = format!("forall (i : int[0,{}]) c[i] >= 2000 && c[i] <= 2001", CLOCKS - 1);
    let text = format!(
        "clock c[{CLOCKS}]; process P() {{ state {}, Wait, End; init S0; trans {} S{} -> Wait {{ }}, Wait -> End {{ guard {reads_all}; }}; }} system P;",
        states.join(", "),
        edges.collect::<String>(),
        CLOCKS - 1
    );
    for (query, expected) in [("E<> P.End", "satisfied"), ("sup{P.S15}: c[0]", "<=32000")] {
        assert_eq!(answer(&decide(&model(&text), query, Engine::Zone)), expected);
    }
}
