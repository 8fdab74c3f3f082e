//! Corners of UPPAAL's language in which a misreading would give a wrong verdict on every engine alike.

use untime::{Engine, Model, Verdict};

use crate::support::{answer, decide, expect, fixture, model, one_step};

fn messages(model: &Model) -> Vec<&str> {
    model.warnings().iter().map(|warning| warning.message()).collect()
}

fn reason(text: &str, query: &str) -> String {
    decide(&model(text), query, Engine::Zone).reason().unwrap_or_default().into()
}

/// A template with the locations A and B, and one edge that has these labels.
fn xml(declarations: &str, labels: &[(&str, &str)]) -> String {
    let labels: String = labels.iter().map(|(kind, text)| format!("<label kind='{kind}'>{text}</label>")).collect();
    format!(
        "<nta><declaration>{declarations}</declaration><template><name>P</name>
        <location id='a'><name>A</name></location><location id='b'><name>B</name></location><init ref='a'/>
        <transition><source ref='a'/><target ref='b'/>{labels}</transition></template><system>system P;</system></nta>"
    )
}

#[test]
fn an_arrow_between_truth_values_is_an_error_that_suggests_imply() {
    let railroad = model(&fixture("railroad"));
    for query in ["A[] Gate.Down => Train.Crossing", "A[] (Train.x > 1) => Gate.Up", "AG (deadlock => false)"] {
        let decision = decide(&railroad, query, Engine::Zone);
        assert!(decision.verdict() == Verdict::Error && decision.reason().unwrap().contains("imply"), "{query}");
    }
    let error = Model::parse("model", one_step("bool a, b;", "guard a => b;").as_bytes()).unwrap_err();
    assert!(error.to_string().contains("imply"));
}

#[test]
fn an_arrow_between_numbers_warns_unless_the_file_is_old() {
    let current = model(&one_step("const int N = 1; int n = 2;", "guard n => N;"));
    assert_eq!(messages(&current), ["UPPAAL would reject this: `=>` is read as `>=`, as in version 3"]);
    assert_eq!(answer(&decide(&current, "E<> P.B", Engine::Zone)), "satisfied");
    assert!(model(&one_step("const N 1; int n := 2;", "guard n => N;")).warnings().is_empty());
}

#[test]
fn special_functions_make_the_initial_state() {
    let text = "int order; clock x;
        void __ON_BEGIN__() { order = order * 10 + 2; x = 3; }
        void __ON_CONSTRUCT__() { order = order * 10 + 1; }
        void __ON_END__() { order = 0; }
        process P(const int[1,2] id) { int own; void __ON_BEGIN__() { own = 7 * id; } state A; init A; }
        system P;";
    expect(text, &[("A[] order == 12 && x >= 3 && P(1).own == 7 && P(2).own == 14", "satisfied")]);
    let depends_on_order = text.replace("own = 7 * id;", "own = order;");
    assert!(reason(&depends_on_order, "E<> true").contains("leaves open"));
}

#[test]
fn an_external_function_that_may_write_is_not_dropped() {
    let declarations = "import \"lib.so\" { fill = void read(int &n); void note(int n); }; int n;
        void load() { fill(n); } void log_it() { note(n); }";
    assert!(reason(&one_step(declarations, "assign load();"), "E<> n == 1").contains("external function"));
    expect(&one_step(declarations, "assign log_it(), n = 1;"), &[("E<> n == 1", "satisfied")]);
}

#[test]
fn a_range_without_zero_starts_at_its_lower_bound() {
    let declarations = "int[2,5] floor_at, many[2]; struct { int[-4,-1] low; int n; } s;
        int local() { int[3,4] k; return k; }";
    let text = one_step(declarations, "");
    expect(&text, &[("A[] floor_at == 2 && many[1] == 2 && s.low == -4 && s.n == 0 && local() == 3", "satisfied")]);
    assert!(messages(&model(&text)).contains(&"`s.low` starts at -4, the lower bound of its range [-4, -1]"));
}

#[test]
fn of_two_labels_the_last_counts() {
    let twice = [("guard", "false"), ("assignment", "n = 1"), ("guard", "true"), ("assignment", "m = 1")];
    let text = xml("int n, m;", &twice);
    expect(&text, &[("E<> P.B && n == 0 && m == 1", "satisfied")]);
    assert_eq!(messages(&model(&text)).iter().filter(|message| message.contains("only the last")).count(), 2);
    let misspelt = model(&xml("", &[("gaurd", "false")]));
    assert!(misspelt.warnings()[0].to_string().contains("did you mean `guard`"));
}

#[test]
fn our_arithmetic_on_clock_bounds_does_not_wrap() {
    for guard in ["x - 1 <= INT32_MAX", "x + 1 > INT32_MIN", "x - big <= big", "INT32_MIN < x - y + 1", "x + low < big"]
    {
        let declarations = "clock x, y; int32_t big = INT32_MAX, low = INT32_MIN;";
        let model = model(&one_step(declarations, &format!("guard {guard};")));
        assert_eq!(answer(&decide(&model, "E<> P.B", Engine::Zone)), "satisfied", "{guard}");
    }
}

#[test]
fn assignments_and_prefix_increments_are_references() {
    let declarations = "int a, b, c[2]; void twice(int &n) { n *= 2; }";
    expect(
        &one_step(declarations, "assign (a = 1) += 2, twice(++b), ++ ++c[0], twice(c[1] = 4);"),
        &[("A[] P.B imply a == 3 && b == 2 && c[0] == 2 && c[1] == 8", "satisfied")],
    );
}

#[test]
fn clocks_may_start_at_integers() {
    let text = "const int AGE = 4; clock x = AGE, c[2] = { 1, 2 };
        process P() { state A { x <= 6 }, B; init A; trans A -> B { guard c[0] >= 3; }; } system P;";
    expect(text, &[("A[] x - c[1] == 2", "satisfied"), ("inf{P.B}: x", ">=6"), ("AF[==2] P.B", "satisfied")]);
    assert!(decide(&model(text), "E<> P.B", Engine::Zone).trace().unwrap().contains("{x = 4, c[0] = 1, c[1] = 2}"));
    assert!(reason(&text.replace("AGE = 4", "AGE = 7"), "E<> true").contains("initial state breaks"));
}

#[test]
fn a_way_through_a_branchpoint_may_synchronise_on_either_part() {
    let text = "chan left, right;
        process S() { state A, B; branchpoint Fork; init A;
            trans A -> Fork { }, Fork -> B { sync left!; }, Fork -> B { sync right!; }; }
        process R() { state A, L; init A; trans A -> L { sync left?; }; }
        system S, R;";
    expect(text, &[("A[] S.B == R.L", "satisfied"), ("A[] S.A imply not deadlock", "satisfied")]);
    assert!(reason(&text.replace("A -> Fork { }", "A -> Fork { sync left!; }"), "E<> true").contains("twice"));
    assert!(reason(&text.replace("sync right!;", "guard false;"), "E<> true").contains("guard after a branchpoint"));
}

#[test]
fn an_empty_range_may_be_named_but_holds_no_variable() {
    let declarations = "const int FAULTY = 0; typedef int[1,FAULTY] faulty_t;";
    expect(&one_step(declarations, "select i : faulty_t;"), &[("A[] P.A && forall (i : faulty_t) false", "satisfied")]);
    for declaration in ["faulty_t n;", "int a[faulty_t];"] {
        let text = one_step(&format!("{declarations} {declaration}"), "");
        assert_eq!(Model::parse("model", text.as_bytes()).unwrap_err().message(), "the range [1, 0] is empty");
    }
}

#[test]
fn past_a_branchpoint_a_select_hides_nothing() {
    let text = "int i = 7, n; process P() { state A, B; branchpoint Fork; init A;
        trans A -> Fork { select i : int[0,1]; }, Fork -> B { assign n = i; }; } system P;";
    expect(text, &[("bounds{P.B}: n", "[7,7]")]);
}
