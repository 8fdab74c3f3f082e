//! Large input works, larger input is refused, and budgets hold. The caps on memory and processor time are those of
//! the shell, far above what is needed; a run that breaks them has no exit code.
#![cfg(target_os = "linux")]

use crate::support::{ENDLESS, Folder, Ran};

fn capped(model: &str, query: &str, options: &str) -> Ran {
    let folder = Folder::new();
    folder.write("model", model);
    folder.write("query.q", query);
    folder.shell(&format!("ulimit -v 2000000 -t 100; exec untime check model query.q --json --threads 2 {options}"))
}

fn with(declarations: &str, edge: &str) -> String {
    format!("int n; {declarations} process P() {{ state A, B; init A; trans A -> B {{ {edge} }}; }} system P;")
}

#[test]
fn long_chains_are_ordinary() {
    let chain = |operator: &str| {
        (1..=20_000).map(|value| format!("n == {}", 20_000 - value)).collect::<Vec<_>>().join(operator)
    };
    let branches = format!("int f() {{ {} return 1; }}", "if (n == 5) return 0; else ".repeat(20_000));
    for (model, query) in [
        (with("", &format!("guard {};", chain(" || "))), format!("E<> P.B && ({})", chain(" or "))),
        (with("", &format!("assign n = 0{};", " + 1".repeat(20_000))), "E<> n == 20000".into()),
        (with("", &format!("assign n++{};", ", n++".repeat(19_999))), "E<> n == 20000".into()),
        (with(&branches, "guard f();"), format!("{} || EF P.B", chain(" && "))),
    ] {
        let ran = capped(&model, &query, "");
        assert_eq!(ran.code, Some(0), "{:.400}", ran.output);
    }
}

#[test]
fn ten_times_the_largest_usual_model() {
    let template = |index| {
        let edge =
            "<transition><source ref=\"a\"/><target ref=\"a\"/><label kind=\"guard\">n == 1</label></transition>\n";
        format!("<template><name>T{index}</name><location id=\"a\"/><init ref=\"a\"/>{}</template>", edge.repeat(7))
    };
    let names: Vec<_> = (0..20_000).map(|index| format!("T{index}")).collect();
    let templates: String = (0..20_000).map(template).collect();
    let model =
        format!("<nta><declaration>int n;</declaration>{templates}<system>system {};</system></nta>", names.join(", "));
    assert!(model.len() > 14_000_000);
    assert_eq!(capped(&model, "A[] deadlock", "").code, Some(0));
}

#[test]
fn past_a_limit_comes_a_refusal() {
    let nested =
        |open: &str, middle: &str, close: &str| format!("{}{middle}{}", open.repeat(100_000), close.repeat(100_000));
    let doubling: String =
        (1..60).map(|level| format!("int f{level}() {{ return f{0}() + f{0}(); }}", level - 1)).collect();
    for (model, query) in [
        (with("", &format!("guard {};", nested("(", "n", ")"))), "E<> P.B".into()),
        (with(&format!("void f() {}", nested("{", "", "}")), ""), "E<> P.B".into()),
        (with("", ""), nested("!", "EF P.B", "")),
        (with("", ""), nested("EF ", "P.B", "")),
        (format!("<nta>{}</nta>", nested("<a>", "", "</a>")), "E<> true".into()),
        (with("int a[2000000000];", ""), "E<> P.B".into()),
        (with("int a[50000][50000][50000];", ""), "E<> P.B".into()),
        (with("clock c[100000];", ""), "E<> P.B".into()),
        (with("", "select i : int[0,30000], j : int[0,30000];"), "E<> P.B".into()),
        (
            "process P(const int[0,30000] i, const int[0,30000] j) { state A; init A; } system P;".into(),
            "E<> true".into(),
        ),
        (with("", ""), "E<> forall (i : int[0,30000]) forall (j : int[0,30000]) i + j != n - 1".into()),
        (with(&format!("int f0() {{ return n; }} {doubling}"), "guard f59() == 0;"), "E<> P.B".into()),
        (with(&" ".repeat(65 << 20), ""), "E<> P.B".into()),
    ] {
        let ran = capped(&model, &query, "");
        assert!(
            ran.code == Some(2) && ran.output.contains("limit"),
            "{model:.200} {query:.100}: {:.400}{}",
            ran.output,
            ran.errors
        );
    }
}

#[test]
fn time_and_memory_limits_hold_in_every_engine() {
    let paths = ["zone", "quotient", "nusmv", "region"].map(|engine| (engine, "AG EF a >= 0"));
    let durations = ["zone", "lp", "region"].map(|engine| (engine, "ldi: dur(a == 1) <= 5"));
    for (engine, query) in paths.into_iter().chain(durations).chain([("zone", "A[] a >= 0"), ("zone", "sup: x")]) {
        for (limit, reason) in [("--timeout 0.2", "time limit"), ("--memory 8", "memory limit")] {
            let ran = capped(ENDLESS, query, &format!("--engine {engine} {limit}"));
            assert!(
                ran.code == Some(3) && ran.output.contains(reason),
                "{engine} {query}: {}{}",
                ran.output,
                ran.errors
            );
        }
    }
}

#[test]
fn the_default_memory_limit_comes_before_the_systems() {
    let folder = Folder::new();
    folder.write("model", ENDLESS.replace("clock x;", "clock x; int padding[2000];"));
    for engine in ["zone", "quotient"] {
        let ran =
            folder.shell(&format!("ulimit -v 1000000; exec untime check model -q 'A[] a >= 0' --engine {engine}"));
        assert!(ran.code == Some(3) && ran.output.contains("memory"), "{}{}", ran.output, ran.errors);
    }
}
