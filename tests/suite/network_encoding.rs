//! The network itself in SMV: the engine `nusmv-network`, and the exported file in plain NuSMV.

use untime::{Engine, Verdict};

use crate::support::{Folder, decide, fixture, model, nusmv, one_step, run};

/// `n` passes the end of its range in the fourth turn.
const OVERRUN: &str = "int[0,3] n; clock x;
    process P() { state A { x <= 1 }, B; init A; trans A -> A { guard x == 1; assign n++, x = 0; }; }
    system P;";

fn export(folder: &Folder, text: &str, query: Option<&str>) -> String {
    folder.write("model", text);
    let asked = query.map_or(vec!["--no-queries"], |query| vec!["-q", query]);
    let ran = folder.untime(&[&["export", "model", "--to", "smv", "--encoding", "network"], &*asked].concat());
    assert_eq!(ran.code, Some(0), "{}", ran.errors);
    ran.output
}

struct Printed {
    verdicts: Vec<bool>,
    output: String,
}

/// What plain NuSMV says about the file, without a complaint.
fn plain_nusmv(folder: &Folder, file: &str) -> Printed {
    folder.write("file.smv", file);
    let ran = run(folder.command(nusmv()).arg("file.smv"), b"");
    assert_eq!((ran.code, ran.errors.as_str()), (Some(0), ""), "{file}");
    let lines =
        ran.output.lines().filter(|line| line.starts_with("-- specification") || line.starts_with("-- invariant"));
    Printed { verdicts: lines.map(|line| line.ends_with("is true")).collect(), output: ran.output }
}

/// The zone engine, this one and the exported file all give the verdicts.
fn expect(text: &str, verdicts: &[(&str, bool)]) {
    let folder = Folder::new();
    for &(query, holds) in verdicts {
        for engine in [Engine::Zone, Engine::NusmvNetwork] {
            let decision = decide(&model(text), query, engine);
            let expected = if holds { Verdict::Satisfied } else { Verdict::Violated };
            assert_eq!(decision.verdict(), expected, "{query} on {engine:?}: {:?}", decision.reason());
        }
        assert_eq!(plain_nusmv(&folder, &export(&folder, text, Some(query))).verdicts, [holds], "{query}");
    }
}

fn fischer(processes: usize) -> String {
    format!(
        "typedef int[1,{processes}] id_t; int id;
        process P(const id_t pid) {{ clock x; state A, Request {{ x <= 2 }}, Wait, Critical; init A; trans
            A -> Request {{ guard id == 0; assign x = 0; }}, Request -> Wait {{ assign x = 0, id = pid; }},
            Wait -> Request {{ guard id == 0; assign x = 0; }}, Wait -> Critical {{ guard x > 2 && id == pid; }},
            Critical -> A {{ assign id = 0; }}; }}
        system P;"
    )
}

#[test]
fn the_file_reads_like_the_model() {
    insta::assert_snapshot!(export(&Folder::new(), &fixture("gas-burner"), Some("Burner.Leak --> Burner.Tight")));
}

#[test]
fn every_form_of_query_has_one_verdict() {
    expect(
        &fischer(2),
        &[
            ("A[] not (P(1).Critical && P(2).Critical)", true),
            ("E<> P(1).Critical && P(1).x <= 2", false),
            ("A[] not deadlock", true),
            ("E[] P(1).A", true),
            ("A<> P(1).Request", false),
            ("P(1).Request --> P(1).Wait", true),
            ("AG (P(1).Request imply AF[<=2] P(1).Wait)", true),
            ("AG (P(1).Request imply AF[<2] P(1).Wait)", false),
            ("E[P(1).x <= 1 U P(1).x > 1]", false),
        ],
    );
}

#[test]
fn the_file_is_linear_in_the_processes() {
    let folder = Folder::new();
    for query in [None, Some("A[] not deadlock"), Some("AG (P(1).Request imply AF[<=2] P(1).Wait)")] {
        let [half, whole] = [25, 50].map(|processes| export(&folder, &fischer(processes), query).len());
        assert!(whole < half * 22 / 10, "{query:?}: {half}, {whole}");
    }
}

#[test]
fn without_a_query_the_file_takes_the_users_specifications() {
    let folder = Folder::new();
    let text = "clock x; int[0,5] n = 2; bool done; const int K = 3;
        process P() { state A { x <= 4 }, B; init A; trans A -> B { guard x <= K; assign done = true; }, B -> B { }; }
        process Q() { state Only; init Only; }
        system P, Q;";
    let specifications = "CTLSPEC AG (deadlock <-> P = A_ & (x > 3 | x = 3 & x#rank > 0))
        CTLSPEC AG (n = 2 & Q = Only & !error)\nCTLSPEC AF done\nLTLSPEC F G done | F G deadlock\n";
    let printed = plain_nusmv(&folder, &(export(&folder, text, None) + specifications));
    assert_eq!(printed.verdicts, [true, true, false, true]);
}

#[test]
fn whole_numbers_are_used_only_where_they_are_exact() {
    let between = "clock x, y;
        process P() { state A, B, C; urgent B; init A; trans A -> B { guard x <= 1; assign y = 0; },
            B -> C { guard x <= 0; }, B -> C { guard x >= 1; }, C -> C { }; }
        system P;";
    expect(between, &[("E<> P.B && deadlock", true), ("E<> P.B && x > 0 && x < 1", true), ("P.B --> P.C", false)]);
    assert!(export(&Folder::new(), between, Some("E<> P.C && x - y >= 1")).contains("Clocks are whole numbers"));

    let passing = "clock x; broadcast chan c;
        process S() { state A, B; init A; trans A -> B { sync c!; }; }
        process R() { state A, B; init A; trans A -> B { guard x <= 0; sync c?; }, A -> B { guard x >= 1; sync c?; }; }
        system S, R;";
    expect(passing, &[("E<> S.B && R.A", true)]);
    let yielding = "clock x;
        process Low() { state A, B; init A; trans A -> B { }; }
        process High() { state A; init A; trans A -> A { guard x <= 0; }, A -> A { guard x >= 1; }; }
        system Low < High;";
    expect(yielding, &[("E<> Low.B", true)]);
}

/// The left operand is an integer or a word, of either sign.
#[test]
fn arithmetic_is_that_of_the_model() {
    let expressions = [
        "a + b",
        "a - b",
        "a * b",
        "a / b",
        "a % b",
        "b / (a + 1000)",
        "a & b",
        "a | b",
        "a ^ b",
        "a << 29",
        "a >> 2",
        "b << (a & 3)",
        "a <? b",
        "a >? b",
        "b ** (a & 3)",
        "a * 1000000000",
        "(a < b) + (a xor b)",
        "fint(b * 1.5)",
    ];
    for values in [[-7, 5], [-130, 77]] {
        let [low, high] = values;
        let table = |expression: &&str| {
            let pairs = [[low, -3], [low, 2], [high, -3], [high, 2]];
            let at = |[a, b]: [i32; 2]| {
                format!(
                    "a == {a} && b == {b} imply ({expression}) == ({})",
                    expression.replace('a', &format!("({a})")).replace('b', &format!("({b})"))
                )
            };
            pairs.map(at).map(|claim| format!("({claim})")).join(" && ")
        };
        let text = one_step(
            &format!("int[{low},{high}] a = {low}; int[-3,2] b = 2;"),
            &format!("select i : int[{low},{high}], j : int[0,1]; assign a = i, b = j ? 2 : -3;"),
        );
        let claims: Vec<_> = expressions.iter().map(table).collect();
        expect(&text, &[(&format!("A[] {}", claims.join(" && ")), true)]);
    }
}

#[test]
fn functions_are_inlined_with_their_loops_and_returns() {
    let text = "int list[4], length; int[0,9] found = 9;
        void push(int value) {
            int i = length++;
            while (i > 0 && list[i - 1] > value) { list[i] = list[i - 1]; i--; }
            list[i] = value;
        }
        int find(int &where[4], int value) { for (i : int[0,3]) if (where[i] == value) return i; return 4; }
        process P() { state A, B; init A; trans
            A -> A { select v : int[1,3]; guard length < 3; assign push(v); },
            A -> B { guard length == 3; assign found = find(list, 3); }; }
        system P;";
    let sorted = "A[] P.B imply list[0] <= list[1] && list[1] <= list[2]";
    for (query, expected) in
        [(sorted, Verdict::Satisfied), ("E<> found == 3", Verdict::Violated), ("E<> found == 4", Verdict::Satisfied)]
    {
        assert_eq!(decide(&model(text), query, Engine::NusmvNetwork).verdict(), expected, "{query}");
    }
}

#[test]
fn a_loop_without_a_bound_is_unsupported_with_its_place() {
    let declarations =
        "int[1,9] n = 6;\nvoid halve() { int m = n;\nwhile (m != 1) m = m % 2 ? m + 1 : m / 2 + m % 3 / 2; }";
    let folder = Folder::new();
    folder.write("loop.xta", one_step(declarations, "select i : int[1,9]; assign n = i; }, B -> A { assign halve();"));
    for command in
        [["check", "--engine", "nusmv-network"].as_slice(), &["export", "--to", "smv", "--encoding", "network"]]
    {
        let ran = folder.untime(&[command, &["loop.xta", "-q", "E<> P.B"]].concat());
        let said = ran.output + &ran.errors;
        assert!(ran.code == Some(3) && said.contains("loop") && said.contains("loop.xta:3"), "{said}");
    }
}

#[test]
fn a_guessed_range_is_widened_until_it_fits() {
    let text = "int up, down; process P() { state A, B; init A; trans
        A -> A { guard up < 300; assign up++, down -= 2; }, A -> B { guard down < -590; }; } system P;";
    expect(text, &[("E<> P.B", true), ("A[] up <= 300", true), ("A<> up == 300", false), ("P.B --> up > 295", true)]);
    let folder = Folder::new();
    folder.write("counter.xta", text);
    let ran = folder.untime(&["check", "counter.xta", "-q", "A[] up <= 300", "--engine", "nusmv-network", "--json"]);
    assert!(ran.json()["results"][0]["stats"]["attempts_at_ranges"].as_u64() > Some(1), "{}", ran.output);
}

#[test]
fn a_run_time_error_does_not_vanish() {
    let folder = Folder::new();
    for query in ["A[] n <= 3", "E<> P.B", "A<> P.B", "E[] P.A", "P.A --> P.B", "AG n <= 3", "A[] not deadlock"] {
        let decision = decide(&model(OVERRUN), query, Engine::NusmvNetwork);
        assert_eq!(decision.verdict(), Verdict::Error, "{query}");
        assert!(decision.reason().unwrap().contains("outside the range [0, 3]") && decision.trace().is_some());

        let printed = plain_nusmv(&folder, &export(&folder, OVERRUN, Some(query)));
        assert!(printed.verdicts == [false] && printed.output.contains("error = TRUE"), "{query}: {}", printed.output);
    }
    expect(OVERRUN, &[("E<> n == 2", true), ("A<> n == 2", true)]);
}

#[test]
fn an_error_counts_only_where_the_model_evaluates_it() {
    let with = |processes: &str| {
        format!("int[0,2] i = 2; int a[2]; clock x; chan c; urgent chan u;\n{processes}\nsystem P, Q;")
    };
    let idle = "process Q() { state A; init A; }";
    let listening = "process Q() { state A; init A; trans A -> A { guard a[i] == 0; sync c?; }; }";
    let cases = [
        ("state A, B; init A; trans A -> B { guard a[i] == 0; };", idle, Verdict::Error),
        ("state A { x <= 1 }, B; init A; trans A -> B { guard a[i] == 0 && x > 1; };", idle, Verdict::Satisfied),
        ("state A, B { a[i] == 0 }; init A; trans A -> B { };", idle, Verdict::Error),
        ("state A, B; init A; trans A -> B { guard a[i] == 0; sync u!; };", idle, Verdict::Error),
        ("state A, B; init A; trans A -> B { sync c!; };", listening, Verdict::Error),
        ("state A, B; init A; trans B -> A { sync c!; };", listening, Verdict::Satisfied),
    ];
    for (body, other, expected) in cases {
        let model = model(&with(&format!("process P() {{ {body} }}\n{other}")));
        for engine in [Engine::Zone, Engine::NusmvNetwork] {
            let decision = decide(&model, "A[] P.A", engine);
            assert_eq!(decision.verdict(), expected, "{body} on {engine:?}: {:?}", decision.reason());
        }
    }
}

#[test]
fn hooks_run_around_every_move() {
    let text = "int[0,9] moves; clock x, since; before_update { moves = moves + 1 } after_update { since = 0 }
        process P() { state A, B, C; init A; trans A -> B { guard x > 1; }, B -> C { guard since > 1 && x < 3; }; }
        system P;";
    expect(text, &[("E<> P.C && moves == 2", true), ("E<> P.C && x - since <= 2", false)]);
}

/// Written out, the ways to receive would be 3 to the power of 20.
#[test]
fn the_choices_of_the_receivers_of_a_broadcast_do_not_multiply() {
    let text = "broadcast chan c; process S() { state A; init A; trans A -> A { sync c!; }; }
        process R(const int[1,20] id) { bool b; state A, B { b }, C; init A;
            trans A -> B { sync c?; }, A -> C { sync c?; }, A -> A { sync c?; assign b = true; }; }
        system S, R;";
    assert!(export(&Folder::new(), text, None).len() < 100_000);
    expect(&text.replace("20", "4"), &[("A[] not deadlock", true), ("E<> R(1).B && R(4).C", true)]);
}

#[test]
fn large_constants_without_a_common_factor_take_few_steps() {
    let text = "clock x, y; process P() { state A { x <= 100003 }, B { y <= 70001 }, C; init A; trans
        A -> B { guard x == 100003; assign y = 0; }, B -> C { guard y == 70001; }; } system P;";
    for (query, expected) in
        [("E<> P.C && x <= 170004", Verdict::Satisfied), ("E<> P.C && x <= 170003", Verdict::Violated)]
    {
        assert_eq!(decide(&model(text), query, Engine::NusmvNetwork).verdict(), expected, "{query}");
    }
}

#[test]
fn a_verdict_without_a_divergent_run_is_vacuous_and_says_so() {
    let text = "clock x; process P() { state A { x <= 1 }; init A; } system P;";
    expect(text, &[("AG false", true), ("EF true", false), ("P.A && !EF P.A", true)]);
    let folder = Folder::new();
    folder.write("locked.xta", text);
    let ran = folder.untime(&["check", "locked.xta", "-q", "AG false", "--engine", "nusmv-network"]);
    assert!((ran.output + &ran.errors).contains("no time-divergent run"));
}

#[test]
fn an_address_that_faults_is_written_to_nowhere() {
    let text = "chan c; const int K[2] = { 1, 0 };
        process P() { int a, b; state A, B; init A;
            trans A -> B { select i : int[0,2]; sync c!; assign (K[i] > 0 ? a : b) = 1; }; }
        process Q() { state A, B; init A; trans A -> B { sync c?; }; }
        system P, Q;";
    let decision = decide(&model(text), "A[] true", Engine::NusmvNetwork);
    assert_eq!(decision.verdict(), Verdict::Error, "{:?}", decision.reason());
}

#[test]
fn a_term_too_deep_for_nusmv_is_not_written() {
    let declarations = "int[0,3] n, m; void stir() { for (i : int[0,3999]) n = (n + m) % 3; }";
    let text = format!(
        "{declarations} process P() {{ state A, B; init A;
            trans A -> A {{ guard m < 3; assign m++; }}, A -> B {{ assign stir(); }}; }} system P;"
    );
    assert_eq!(decide(&model(&text), "E<> n == 2", Engine::NusmvNetwork).verdict(), Verdict::Unsupported);
}

#[test]
fn a_receiver_with_a_clock_guard_may_set_its_clock_to_a_large_value() {
    let text = "clock y; broadcast chan b;
        process P() { state A, B; init A; trans A -> B { sync b!; }; }
        process R() { state A { y < 400000 }; init A; trans A -> A { guard y > 200000; sync b?; assign y = 100000; }; }
        system P, R;";
    expect(text, &[("E<> P.B && y > 300000", true), ("A[] y < 400000", true)]);
}
