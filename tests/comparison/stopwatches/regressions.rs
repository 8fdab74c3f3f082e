//! Cases that need a tuning to show, and that the random networks seldom have.

use crate::comparison::tunings;
use crate::tuning::Tuning;
use crate::{Model, Options, Query};

/// The polyhedra of `C` are cut at the ceiling of `y`, and in the first of them `z` has a bound.
#[test]
fn a_long_wait_is_not_taken_for_a_loop_wherever_a_turn_ends() {
    let text = "clock x, y, z;
        process P() {
            state A { x' == 0 }, B, C { x < 1 }, D, E; init A;
            trans A -> B { }, B -> C { }, C -> D { }, D -> E { guard y == 2; };
        }
        system P;";
    let model = Model::parse("waiting.xta", text.as_bytes()).unwrap();
    for first_effort in (100..2000).step_by(50) {
        let mut tuning = Tuning::SHIPPED;
        tuning.stopwatches.first_effort = first_effort;
        let decision = model.check(&Query::new("bounds{P.C}: z"), &Options { tuning, ..Options::default() });
        assert_eq!(decision.value(), Some("[0,inf)"), "{first_effort}: {:?}", decision.reason());
    }
}

/// After its ticks it may take three stages of 3, in which `s` passes every constant of the model.
fn value_after_stages(query: &str) -> Option<String> {
    let text = "clock x, t, s; int n;
        process P() {
            state Tick { x <= 1 }, One { x <= 3 }, Two { x <= 3 }, Three { x <= 3 }, End { s' == 0 }; init Tick;
            trans Tick -> Tick { guard x == 1; assign x = 0; }, Tick -> One { guard t >= 3; assign x = 0, s = 0; },
                One -> Two { guard x == 3; assign x = 0; }, Two -> Three { guard x == 3; assign x = 0; },
                Three -> End { guard x == 3; }, Tick -> End { assign s = 0, n = 20; };
        }
        system P;";
    let model = Model::parse("stages.xta", text.as_bytes()).unwrap();
    let decision = model.check(&Query::new(query), &Options { tuning: tunings::plain(), ..Options::default() });
    decision.value().map(String::from)
}

#[test]
fn a_loop_does_not_pump_a_clock_that_is_set_after_it() {
    assert_eq!(value_after_stages("sup{P.End}: s").as_deref(), Some("<=9"));
}

#[test]
fn a_clock_beyond_its_ceiling_may_hide_the_least_value() {
    assert_eq!(value_after_stages("inf{P.End}: s + n").as_deref(), Some(">=9"));
}
