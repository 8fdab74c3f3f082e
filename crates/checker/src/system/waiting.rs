//! Delays, and state predicates on zones. Every zone here lies within the invariant of its stay.

use super::{Stay, System};
use crate::claim::Predicate;
use crate::formula::Formula;
use crate::refusal::Checked;
use crate::zone::{Constraint, Zone, outside};

/// In which direction time runs.
#[derive(Clone, Copy)]
pub(crate) enum Way {
    Forwards,
    Backwards,
}

impl Stay {
    /// The zone with what the allowed delays lead to, or with what they lead from.
    pub fn delayed(&self, zone: Zone, way: Way) -> Zone {
        let unconfined = match way {
            _ if !self.may_delay => return zone,
            Way::Forwards => zone.future(),
            Way::Backwards => zone.past(),
        };
        unconfined.and_all(&self.invariant).expect("the zone lies within the invariant")
    }

    fn may_last_for_ever(&self) -> bool {
        self.may_delay && !self.invariant.iter().any(|constraint| constraint.left != 0 && constraint.right == 0)
    }
}

impl System<'_, '_> {
    /// Zones that make up the part of `zone` where the predicate holds.
    pub fn satisfying(&mut self, stay: &Stay, zone: Zone, predicate: &Predicate) -> Checked<Vec<Zone>> {
        self.enter(&stay.state)?;
        let formula = self.memory.evaluate(&predicate.formula)?;
        let formula = if predicate.is_negated { formula.negated() } else { formula };
        self.restrict(stay, zone, &formula)
    }

    fn restrict(&mut self, stay: &Stay, zone: Zone, formula: &Formula) -> Checked<Vec<Zone>> {
        let mut escapes = Vec::new();
        if formula.mentions_deadlock() {
            let ahead = stay.delayed(zone.clone(), Way::Forwards);
            for transition in self.transitions(&stay.state, &ahead, None)? {
                escapes.push(stay.delayed(transition.departure, Way::Backwards).constraints());
            }
        }
        formula.restrict(zone, &escapes, self.should_stop())
    }

    /// Like `Stay::delayed`, for the delays during which `always` holds, at both ends too.
    pub fn delayed_keeping(&mut self, stay: &Stay, zone: Zone, always: &Predicate, way: Way) -> Checked<Vec<Zone>> {
        let mut zones = Vec::new();
        for piece in self.satisfying(stay, zone, always)? {
            // The piece is convex, so along each delay the lapses lie beyond all of it, and hide what is beyond them.
            let delayed = stay.delayed(piece, way);
            let hidden = self.lapses(stay, delayed.clone(), always, way)?;
            zones.extend(outside(delayed, &hidden, self.should_stop())?);
        }
        Ok(zones)
    }

    /// The parts of the zone where `always` fails, each delayed.
    fn lapses(&mut self, stay: &Stay, zone: Zone, always: &Predicate, way: Way) -> Checked<Vec<Vec<Constraint>>> {
        let failing = self.satisfying(stay, zone, &always.negated())?;
        Ok(failing.into_iter().map(|lapse| stay.delayed(lapse, way).constraints()).collect())
    }

    /// Whether a maximal path that keeps `always` can take its last action before some valuation of the zone: `always`
    /// holds after every delay from there, and either time passes for ever or no action is possible any more.
    pub fn has_ending(&mut self, stay: &Stay, zone: Zone, always: &Predicate) -> Checked<bool> {
        let ahead = stay.delayed(zone.clone(), Way::Forwards);
        let doomed = self.lapses(stay, ahead, always, Way::Backwards)?;
        for lasting in outside(zone, &doomed, self.should_stop())? {
            if stay.may_last_for_ever() || !self.restrict(stay, lasting, &Formula::Deadlock(true))?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
