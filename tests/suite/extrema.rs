//! `sup`, `inf` and `bounds`. The random comparison checks many more values through other engines.

use untime::Engine;

use crate::support::{answer, decide, expect, model};

/// `y` is reset once, between 2 and 5, and the run ends at 9 at the latest.
const TWO_PHASES: &str = "clock x, y, c[2]; int n = 3; int[0,1] i;
    process P() { state A { x <= 5 }, B { x < 9 }; init A;
        trans A -> B { guard x >= 2; assign y = 0, c[1] = 0, i = 1, n = -1; }; }
    system P;";

#[test]
fn of_indexed_clocks_sums_and_differences() {
    expect(
        TWO_PHASES,
        &[
            ("sup: c[i]", "<7"),
            ("sup{P.A}: x + n", "<=8"),
            ("bounds{P.B}: x + n", "[1,8)"),
            ("inf: n - x", ">-10"),
            ("sup: x - y, y - x", "<=5, <=0"),
            ("bounds: x - y", "[0,0] [2,5]"),
            ("inf{P.B}: y - x + n", ">=-6"),
        ],
    );
}

#[test]
fn values_may_end_in_an_infinite_interval() {
    let ticking = "clock x, y; process P() { state A { y <= 2 }, B; urgent B; init A;
        trans A -> A { guard y == 2; assign y = 0; }, A -> B { guard x > 3 || false; }; } system P;";
    expect(
        ticking,
        &[("bounds: x", "[0,inf)"), ("bounds{P.B}: x", "(3,inf)"), ("inf: 1 - x", "-inf"), ("sup: x - y", "inf")],
    );
    let passing = "clock x, y, z; process P() { state A, B { z <= 2 }; init A;
        trans A -> B { assign z = 0; }, B -> B { guard y <= 1; }; } system P;";
    expect(passing, &[("bounds{P.B}: x", "[0,inf)")]);
    let decision = decide(&model(ticking), "bounds{y == 0}: x", Engine::Zone);
    assert_eq!(answer(&decision), "unknown", "these are infinitely many points");
}

#[test]
fn a_fault_beside_an_unbounded_clock_is_met() {
    let idle = "clock x; int n; process P() { state A; init A; } system P;";
    expect(idle, &[("sup: x + 1 / n", "error"), ("inf: 1 / n - x", "error"), ("sup: x + n", "inf")]);
}
