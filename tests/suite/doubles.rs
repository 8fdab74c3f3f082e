//! Doubles and strings in discrete computation. The expected values are model-labelled, from C's definitions.

use untime::{Engine, Verdict};

use crate::support::{decide, expect, model, one_step};

#[test]
fn constants_and_mathematical_functions() {
    let declarations = "const double RATE = 2.5, TABLE[2] = { 0.25, M_PI }; const int N = fint(RATE * 3); int a[N];";
    for fact in [
        "N == 7 && fint(-2.7) == -2",
        "7 / 2 == 3 && 7 / 2.0 == 3.5",
        "fint(ceil(RATE)) == 3 && fint(floor(-RATE)) == -3 && fint(round(RATE)) == 3",
        "fint(pow(2, 10)) == 1024 && sqrt(TABLE[0]) == 0.5 && fabs(cos(TABLE[1]) + 1) < 1e-12",
        "fmod(7, 2.5) == 2 && fmax(1, RATE) == RATE && isnan(sqrt(-1))",
        "0.1 + 0.2 != 0.3",
    ] {
        expect(&one_step(declarations, ""), &[(&format!("A[] {fact}"), "satisfied")]);
    }
}

#[test]
fn locals_parameters_and_results() {
    let declarations = "int n = 3, mean;
        double half(double v) { return v / 2; }
        void grow(double &v) { v *= 1.5; }
        int average() { double total = 0; for (i : int[1,4]) total += i * n; grow(total); return fint(half(total)); }";
    expect(
        &one_step(declarations, "guard half(n) > 1.25; assign mean = average();"),
        &[("A<> P.B", "violated"), ("E<> P.B && mean == 22", "satisfied"), ("E<> half(mean) == 11", "satisfied")],
    );
}

#[test]
fn strings_are_compared_by_content() {
    let declarations = "const string MODE = \"fast\"; bool is_fast(const string mode) { return mode == \"fast\"; }";
    expect(&one_step(declarations, "guard is_fast(MODE) && MODE != \"slow\";"), &[("E<> P.B", "satisfied")]);
    expect(&one_step(declarations, "guard is_fast(\"slow\");"), &[("E<> P.B", "violated")]);
}

#[test]
fn a_double_that_no_integer_holds_is_an_error() {
    let decision = decide(&model(&one_step("int n;", "assign n = fint(1.0 / n);")), "A[] true", Engine::Zone);
    assert_eq!(decision.verdict(), Verdict::Error, "{:?}", decision.reason());
}

#[test]
fn doubles_in_the_state_and_random_numbers_never_steer_the_model() {
    for (declarations, edge) in [
        ("double d = 1.5; int n;", "assign n = fint(d);"),
        ("double d; bool is_large(double v) { return v > 1; }", "guard is_large(d);"),
        ("double d; int n; int get() { double copy = d; return fint(copy); }", "assign n = get();"),
        ("int n;", "assign n = fint(random(10));"),
    ] {
        expect(&one_step(declarations, edge), &[("E<> P.B", "unsupported")]);
    }
}

#[test]
fn a_choice_between_an_integer_and_a_double_is_a_double() {
    let declarations = "const bool FAST = true; const double R = (FAST ? 1 : 2.5) / 2; bool b = true;
        const int K = FAST ? 1 : 2.5;";
    expect(&one_step(declarations, ""), &[("A[] K == 1 && R == 0.5 && (b ? 1 : 2.5) / 2 == 0.5", "satisfied")]);
}

#[test]
fn what_a_double_of_the_state_could_change_is_not_dropped() {
    for declarations in [
        "void set(double &d) { d = 5; } int f() { double t; set(n == 0 ? t : g); return fint(t); }",
        "int f() { assert(g < 1); return 0; }",
        "void check() { assert(g < 1); } int f() { check(); return 0; }",
    ] {
        expect(
            &one_step(&format!("double g; int n; {declarations}"), "assign n = f();"),
            &[("E<> P.B", "unsupported")],
        );
    }
}
