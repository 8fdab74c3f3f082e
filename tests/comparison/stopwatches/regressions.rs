//! Cases that the comparison has found, and that need a tuning to show.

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
