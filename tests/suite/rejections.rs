//! What UPPAAL would reject keeps its verdict, and gets a warning. Each row was tried on UPPAAL's parser library.

use untime::{Engine, Verdict};

use crate::support::{decide, fixture, model, one_step};

#[test]
fn each_rule_has_its_warning() {
    for (declarations, edge, cause) in [
        ("clock x;", "assign x == 0;", "tests a clock where an update is expected"),
        ("int P;", "", "declared twice"),
        ("int f(int a) { int a; return a; }", "", "declared twice"),
        ("bool b;", "assign b++;", "need an integer"),
        ("bool b;", "assign b += 1;", "cannot change a `bool`"),
        ("int n; bool b;", "assign b = forall (i : int[0,1]) n++ > 0;", "must not change"),
        ("void f() { return 1; }", "", "cannot return a value"),
        ("int n; int f() { if (n) return 1; }", "", "must end in a `return`"),
        ("typedef int a_t[2]; a_t f() { a_t r; return r; }", "", "cannot return an array"),
        ("meta clock x;", "", "neither `const` nor `meta`"),
        ("struct { chan c; } s;", "", "cannot hold"),
        ("struct { const int c; } s = { 1 };", "", "cannot be `const`"),
        ("string s;", "", "must be `const`"),
        ("broadcast urgent chan c;", "", "cannot follow"),
        ("void f() { int i; i++; int j; }", "", "must come first"),
        ("void f() { for (;;) { } }", "", "three parts"),
        ("int n;;", "", "stand alone"),
        ("int f(void) { return 1; }", "", "not written `void`"),
        ("int state;", "", "reserved word"),
        ("int round;", "", "reserved word"),
        ("int INT8_MAX;", "", "declared already"),
        ("typedef scalar[2] s_t; s_t s, t;", "guard s < t;", "does not take a scalar"),
        ("typedef scalar[2] s_t; s_t s; int a[2];", "assign a[s] = 1;", "this is a scalar"),
        ("clock x;", "guard !(x < 2);", "cannot negate"),
        ("clock x; int n;", "guard (n == 0 ? x < 2 : x < 3);", "choose between two"),
        ("int f() { const int K = 2; int a[K]; return a[0]; }", "", "must be known"),
        ("", "select i : int[0,2], j : int[0,i];", "must be known"),
        ("", "guard forall (i : int[0,2]) forall (j : int[0,i]) j < 3;", "must be known"),
        ("", "select b : bool;", "only integers and scalars"),
        ("void f(int[0,3] &r) { r = 0; } int[0,4] n;", "assign f(n);", "`int[0,3]` is needed"),
        ("int f(int &r) { return r; }", "guard f(3) > 0;", "needs a variable"),
        ("int a[2]; bool b[2];", "assign a = b;", "arrays differ"),
        ("struct { int a; } s; struct { int b; } t;", "assign s = t;", "structs differ"),
    ] {
        let model = model(&one_step(declarations, edge));
        let [warning] = model.warnings() else { panic!("{declarations} {edge}: {:?}", model.warnings()) };
        assert!(warning.message().starts_with("UPPAAL would reject this: "), "{warning}");
        assert!(warning.message().contains(cause) && warning.line().is_some(), "{warning}");
        assert_eq!(decide(&model, "E<> P.A", Engine::Zone).verdict(), Verdict::Satisfied);
    }
}

#[test]
fn what_uppaal_takes_has_none() {
    for (declarations, edge) in [
        ("int f(int a) { { int a; } return a; }", ""),
        ("bool b; int n;", "assign b |= 1, n = b, b = n, n = -b;"),
        ("int n; int f() { if (n) return 1; else return 2; }", ""),
        ("struct { clock c; int n; } s;", ""),
        ("int cost, inf, sup, X, control;", ""),
        ("typedef scalar[2] s_t; s_t s, t; int a[s_t];", "guard s == t; assign a[s] = 1;"),
        ("clock x, y; int n;", "guard (n == 0 imply x < 2) && x + 1 < y && x - y + 1 <= 3;"),
        ("clock x[2];", "guard forall (i : int[0,1]) x[i] < 2;"),
        ("int g() { return 2; } int a[g()], b[sum (i : int[1,2]) i];", ""),
        ("int f(const int &r) { return r; } int[0,4] n;", "guard f(n) + f(3) > 0;"),
        ("struct { int a; } s; struct { int a; } t;", "assign s = t;"),
        ("", "select i : int[0,2], i : int[0,1];"),
        ("urgent broadcast chan c, d; int n;", "sync (n == 0 ? c : d)!;"),
    ] {
        let model = model(&one_step(declarations, edge));
        assert!(model.warnings().is_empty(), "{}", model.warnings()[0]);
    }
    let with_chart = fixture("railroad")
        .replace("<system>", "<lsc><name>Chart</name></lsc><system>Scenario = Chart();")
        .replace(">Far<", ">select<");
    assert!(model(&with_chart).warnings().is_empty());
}

#[test]
fn warnings_of_one_kind_are_condensed() {
    let edges = vec!["A -> A { assign x == 0; }"; 50].join(",\n");
    let model = model(&format!("clock x; process P() {{ state A; init A; trans {edges}; }} system P;"));
    assert_eq!(model.warnings().len(), 3);
    assert!(model.warnings()[2].to_string().contains("47 more like this: line 4, 5,"));
}
