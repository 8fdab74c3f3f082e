//! A deterministic monitor that reads a run and says whether it meets the aim of a temporal operator.
//!
//! It reads the truth of the two operands whenever that changes. It has up to three clocks: the time since its start,
//! the length of the present gap in the left operand, and that of the present stretch of the right one.

use super::formula::{Aim, Temporal, Window};
use crate::clock::{Clock, Constraint, Reset};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Monitor {
    aim: Aim,
    window: Window,
    transient: Option<i64>,
    /// The first of its clocks.
    elapsed: Clock,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Letter {
    pub left: bool,
    pub right: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Mode {
    /// The clock of the gap, and that of the stretch, is running.
    in_gap: bool,
    in_stretch: bool,
    /// No later position can serve the until: the left operand failed, or the window ended.
    spoilt: bool,
    /// This stretch holds a position that serves the until, if the stretch lasts.
    candidate: bool,
    /// This gap holds a position in the window.
    gap_in_window: bool,
    /// `G left` has failed.
    interrupted: bool,
}

/// What the monitor's clocks say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Phase {
    early: bool,
    late: bool,
    long_gap: bool,
    long_stretch: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Judgement {
    Success,
    Failure,
    Open(Mode),
}

impl Mode {
    /// A word for each flag that is set.
    pub fn describe(self) -> impl Iterator<Item = &'static str> {
        let flags = [
            (self.in_gap, "gap"),
            (self.in_stretch, "stretch"),
            (self.spoilt, "spoilt"),
            (self.candidate, "candidate"),
            (self.gap_in_window, "timely"),
            (self.interrupted, "interrupted"),
        ];
        flags.into_iter().filter_map(|(is_set, word)| is_set.then_some(word))
    }
}

impl Monitor {
    pub fn new(temporal: &Temporal, first_clock: Clock) -> Monitor {
        Monitor { aim: temporal.aim, window: temporal.window, transient: temporal.transient, elapsed: first_clock }
    }

    /// Fails where the right operand holds, and is content for ever otherwise.
    pub fn avoiding() -> Monitor {
        Monitor { aim: Aim::NotUntil, window: Window::ALWAYS, transient: None, elapsed: 0 }
    }

    /// Succeeds where the right operand holds.
    pub fn reaching() -> Monitor {
        Monitor { aim: Aim::Until, ..Monitor::avoiding() }
    }

    pub fn clock_count(&self) -> usize {
        if self.transient.is_some() { 3 } else { usize::from(self.window != Window::ALWAYS) }
    }

    /// Sets all its clocks to zero.
    pub fn start(&self) -> impl Iterator<Item = Reset> + use<> {
        (self.elapsed..).take(self.clock_count()).map(Reset::to_zero)
    }

    /// The first half of a reading: starts and ends gaps and stretches. The resets come before the phase is read.
    pub fn notice(&self, mut mode: Mode, letter: Letter) -> (Mode, Vec<Reset>) {
        let mut resets = Vec::new();
        if self.transient.is_some() {
            let gap_matters = if self.aim == Aim::NotWeakUntil { !mode.interrupted } else { !mode.spoilt };
            let (in_gap, in_stretch) = (!letter.left && gap_matters, letter.right && (!mode.spoilt || mode.candidate));
            resets.extend((in_gap && !mode.in_gap).then_some(Reset::to_zero(self.elapsed + 1)));
            resets.extend((in_stretch && !mode.in_stretch).then_some(Reset::to_zero(self.elapsed + 2)));
            mode = Mode {
                in_gap,
                in_stretch,
                candidate: mode.candidate && in_stretch,
                gap_in_window: mode.gap_in_window && in_gap,
                ..mode
            };
        }
        (mode, resets)
    }

    /// The phase at a valuation, which the caller knows by the truth of constraints.
    pub fn phase(&self, mode: Mode, holds: &mut impl FnMut(Constraint) -> bool) -> Phase {
        let mut exceeds =
            |running: bool, clock| running && self.transient.is_some_and(|k| holds(Constraint::above(clock, k)));
        let (long_gap, long_stretch) =
            (exceeds(mode.in_gap, self.elapsed + 1), exceeds(mode.in_stretch, self.elapsed + 2));
        let late = self.window.is_empty() || self.window.unfinished(self.elapsed).is_some_and(|test| !holds(test));
        Phase {
            early: !late && self.window.begun(self.elapsed).is_some_and(|test| !holds(test)),
            late,
            long_gap,
            long_stretch,
        }
    }

    /// All phases of a mode, each with the conjunction that defines it.
    pub fn phases(&self, mode: Mode) -> Vec<(Phase, Vec<Constraint>)> {
        const MOST_TESTS: u32 = 4;
        let mut phases = Vec::new();
        for answers in 0..1 << MOST_TESTS {
            let mut tests = Vec::new();
            let phase = self.phase(mode, &mut |test| {
                let holds = answers >> tests.len() & 1 == 1;
                tests.push(if holds { test } else { test.negated() });
                holds
            });
            if answers >> tests.len() == 0 {
                phases.push((phase, tests));
            }
        }
        phases
    }

    /// The second half of a reading. `has_first_instant` is false where time leads into something like `x > 1`.
    pub fn judge(&self, mut mode: Mode, letter: Letter, phase: Phase, has_first_instant: bool) -> Judgement {
        let in_window = !phase.early && !phase.late;
        mode.spoilt |= phase.late;
        let satisfied = if self.transient.is_some() {
            mode.spoilt |= phase.long_gap;
            mode.candidate |= mode.in_stretch && in_window && !mode.spoilt;
            mode.gap_in_window |= self.aim == Aim::NotWeakUntil && mode.in_gap && in_window;
            mode.interrupted |= mode.gap_in_window && phase.long_gap;
            mode.candidate && phase.long_stretch
        } else {
            let satisfied = letter.right && in_window && !mode.spoilt && (letter.left || has_first_instant);
            mode.spoilt |= !letter.left;
            mode.interrupted |= self.aim == Aim::NotWeakUntil && !letter.left && in_window;
            satisfied
        };
        let refuted = mode.spoilt && !mode.candidate;
        match self.aim {
            Aim::Until if satisfied => Judgement::Success,
            Aim::Until if refuted => Judgement::Failure,
            Aim::NotUntil | Aim::NotWeakUntil if satisfied => Judgement::Failure,
            Aim::NotUntil if refuted => Judgement::Success,
            Aim::NotWeakUntil if refuted && mode.interrupted => Judgement::Success,
            Aim::NotWeakUntil if phase.late && !mode.interrupted && !mode.gap_in_window => Judgement::Failure,
            _ => Judgement::Open(mode),
        }
    }

    /// Whether a time-divergent run can stay without a judgement, and then meets the aim.
    pub fn succeeds_by_waiting(&self) -> bool {
        self.aim == Aim::NotUntil && !self.window.to.is_finite()
    }
}
