//! Delays, and state predicates on zones. Every zone here lies within the invariant of its stay.

use super::{Stay, System};
use crate::claim::Predicate;
use crate::formula::Formula;
use crate::refusal::{Checked, unsupported};
use crate::zone::{Clock, Constraint, UNBOUNDED, Zone, outside};

/// In which direction time runs.
#[derive(Clone, Copy)]
pub(crate) enum Way {
    Forwards,
    Backwards,
}

impl Stay {
    /// Whether the clock grows while time passes.
    pub fn runs(&self, clock: Clock) -> bool {
        clock != 0 && self.stopped.binary_search(&clock).is_err()
    }

    /// The constraints of the invariant that a delay can break.
    pub fn deadlines(&self) -> impl Iterator<Item = Constraint> {
        self.invariant.iter().copied().filter(|constraint| self.runs(constraint.left) && !self.runs(constraint.right))
    }

    /// The zone with what the allowed delays lead to. While a clock is stopped it may have more.
    pub fn around_future(&self, zone: Zone) -> Zone {
        if !self.may_delay {
            return zone;
        }
        let longest = self.deadlines().map(|deadline| zone.room_within(deadline)).min();
        let longest = longest.filter(|_| !self.stopped.is_empty()).unwrap_or(UNBOUNDED);
        self.confined(zone.future(&self.stopped, longest))
    }

    /// The zone with just what the allowed delays lead to, or with what they lead from.
    pub fn delayed(&self, zone: Zone, way: Way) -> Checked<Zone> {
        match way {
            _ if !self.may_delay => Ok(zone),
            Way::Forwards if self.stopped.is_empty() => Ok(self.around_future(zone)),
            Way::Forwards => unsupported("a run without its delays, in which a clock is stopped"),
            Way::Backwards => match zone.past(&self.stopped) {
                Some(past) => Ok(self.confined(past)),
                None => unsupported("`deadlock` or the end of a path, where a stopped clock is compared with another"),
            },
        }
    }

    fn confined(&self, zone: Zone) -> Zone {
        zone.and_all(&self.invariant).expect("the zone lies within the invariant")
    }

    fn may_last_for_ever(&self) -> bool {
        self.may_delay && self.deadlines().next().is_none()
    }
}

impl System<'_, '_> {
    /// What is left of the predicate in the state.
    pub fn formula(&mut self, stay: &Stay, predicate: &Predicate) -> Checked<Formula> {
        self.enter(&stay.state)?;
        let formula = self.memory.evaluate(&predicate.formula)?;
        Ok(if predicate.is_negated { formula.negated() } else { formula })
    }

    /// Zones that make up the part of `zone` where the predicate holds.
    pub fn satisfying(&mut self, stay: &Stay, zone: Zone, predicate: &Predicate) -> Checked<Vec<Zone>> {
        let formula = self.formula(stay, predicate)?;
        self.restrict(stay, zone, &formula)
    }

    /// At least what delays lead to, as a zone whose parts can be delayed backwards if the model allows that at all.
    fn ahead(&self, stay: &Stay, zone: &Zone) -> Zone {
        if stay.stopped.is_empty() { stay.around_future(zone.clone()) } else { self.allowed(stay) }
    }

    fn restrict(&mut self, stay: &Stay, zone: Zone, formula: &Formula) -> Checked<Vec<Zone>> {
        let mut escapes = Vec::new();
        if formula.mentions_deadlock() {
            for transition in self.transitions(&stay.state, &self.ahead(stay, &zone), None)? {
                escapes.push(stay.delayed(transition.departure, Way::Backwards)?.constraints());
            }
        }
        formula.restrict(zone, &escapes, self.should_stop())
    }

    /// Like `Stay::delayed`, for the delays during which `always` holds, at both ends too.
    pub fn delayed_keeping(&mut self, stay: &Stay, zone: Zone, always: &Predicate, way: Way) -> Checked<Vec<Zone>> {
        let mut zones = Vec::new();
        for piece in self.satisfying(stay, zone, always)? {
            // The piece is convex, so along each delay the lapses lie beyond all of it, and hide what is beyond them.
            let delayed = stay.delayed(piece, way)?;
            let hidden = self.lapses(stay, delayed.clone(), always, way)?;
            zones.extend(outside(delayed, &hidden, self.should_stop())?);
        }
        Ok(zones)
    }

    /// The parts of the zone where `always` fails, each delayed.
    fn lapses(&mut self, stay: &Stay, zone: Zone, always: &Predicate, way: Way) -> Checked<Vec<Vec<Constraint>>> {
        let failing = self.satisfying(stay, zone, &always.negated())?;
        failing.into_iter().map(|lapse| Ok(stay.delayed(lapse, way)?.constraints())).collect()
    }

    /// The valuations of the zone before which a maximal path that keeps `always` can take its last action: `always`
    /// holds after every delay from there, and either time passes for ever or no action is possible any more.
    pub fn endings(&mut self, stay: &Stay, zone: Zone, always: &Predicate) -> Checked<Vec<Zone>> {
        let doomed = self.lapses(stay, self.ahead(stay, &zone), always, Way::Backwards)?;
        let lasting = outside(zone, &doomed, self.should_stop())?;
        if stay.may_last_for_ever() {
            return Ok(lasting);
        }
        let mut stuck = Vec::new();
        for zone in lasting {
            stuck.extend(self.restrict(stay, zone, &Formula::Deadlock(true))?);
        }
        Ok(stuck)
    }
}
