//! A deterministic monitor that reads a run and says whether it meets the aim of a temporal operator.
//!
//! It reads the truth of the two operands whenever that changes. It has up to three clocks: the time since its start,
//! the length of the present gap in the left operand, and that of the present stretch of the right one.
//! The last two serve `^k`, from the logic of transient states (Bel Mokadem, Bérard, Bouyer and Laroussinie).
//!
//! One reading is `notice`, then the resets that it gives, then `phase`, then `judge`.

use super::formula::{Aim, Temporal, Window};
use crate::clock::{Clock, Constraint, Reset};

/// The most constraints that `Monitor::phase` asks about: the gap, the stretch, and the two ends of the window.
const MOST_TESTS: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Monitor {
    aim: Aim,
    window: Window,
    /// The `k` of `^k`.
    transient: Option<i64>,
    /// The first of its clocks: the time since its start.
    elapsed: Clock,
}

/// The truth of the two operands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Letter {
    pub left: bool,
    pub right: bool,
}

/// What the monitor remembers from one reading to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Mode {
    /// The clock of the gap is running.
    in_gap: bool,
    /// The clock of the stretch is running.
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
    /// The window is still to begin.
    early: bool,
    /// The window has ended, or is empty.
    late: bool,
    /// The present gap has lasted more than `k`.
    long_gap: bool,
    /// The present stretch has lasted more than `k`.
    long_stretch: bool,
}

/// A phase, with the conjunction that holds exactly in it.
pub(crate) struct DefinedPhase {
    pub phase: Phase,
    pub tests: Vec<Constraint>,
}

/// The monitor after the first half of a reading.
pub(crate) struct Noticed {
    pub mode: Mode,
    /// They come before the phase is read.
    pub resets: Vec<Reset>,
}

/// How the part of a run that is read begins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Onset {
    /// It has a first instant.
    AtInstant,
    /// It has none, as where time leads into `x > 1`.
    JustAfter,
}

/// Whether the run meets the aim, however it goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Judgement {
    Success,
    Failure,
    Open(Mode),
}

impl Phase {
    fn is_in_window(self) -> bool {
        !self.early && !self.late
    }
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
        match self.transient {
            Some(_) => 3,
            None if self.window != Window::ALWAYS => 1,
            None => 0,
        }
    }

    fn gap_clock(&self) -> Clock {
        self.elapsed + 1
    }

    fn stretch_clock(&self) -> Clock {
        self.elapsed + 2
    }

    /// Sets all its clocks to zero.
    pub fn start(&self) -> impl Iterator<Item = Reset> + use<> {
        (self.elapsed..).take(self.clock_count()).map(Reset::to_zero)
    }

    /// The first half of a reading: starts and ends gaps and stretches.
    pub fn notice(&self, mut mode: Mode, letter: Letter) -> Noticed {
        let mut resets = Vec::new();
        if self.transient.is_none() {
            return Noticed { mode, resets };
        }
        let gap_matters = if self.aim == Aim::NotWeakUntil { !mode.interrupted } else { !mode.spoilt };
        let stretch_matters = !mode.spoilt || mode.candidate;
        let in_gap = !letter.left && gap_matters;
        let in_stretch = letter.right && stretch_matters;
        if in_gap && !mode.in_gap {
            resets.push(Reset::to_zero(self.gap_clock()));
        }
        if in_stretch && !mode.in_stretch {
            resets.push(Reset::to_zero(self.stretch_clock()));
        }
        mode.in_gap = in_gap;
        mode.gap_in_window &= in_gap;
        mode.in_stretch = in_stretch;
        mode.candidate &= in_stretch;
        Noticed { mode, resets }
    }

    /// The phase at a valuation, which the caller knows by the truth of constraints.
    ///
    /// Callers cut zones along what is asked, so it asks only what matters.
    pub fn phase(&self, mode: Mode, holds: &mut impl FnMut(Constraint) -> bool) -> Phase {
        let mut phase = Phase::default();
        if let Some(longest_transient) = self.transient {
            phase.long_gap = mode.in_gap && holds(Constraint::above(self.gap_clock(), longest_transient));
            phase.long_stretch = mode.in_stretch && holds(Constraint::above(self.stretch_clock(), longest_transient));
        }
        phase.late = self.window.is_empty() || self.window.unfinished(self.elapsed).is_some_and(|test| !holds(test));
        phase.early = !phase.late && self.window.begun(self.elapsed).is_some_and(|test| !holds(test));
        phase
    }

    /// All phases of a mode.
    pub fn phases(&self, mode: Mode) -> Vec<DefinedPhase> {
        let mut phases = Vec::new();
        // Bit `n` is the answer to the `n`th test that `phase` makes.
        for answers in 0..1 << MOST_TESTS {
            let mut tests = Vec::new();
            let phase = self.phase(mode, &mut |test| {
                let holds = (answers >> tests.len()) & 1 == 1;
                tests.push(if holds { test } else { test.negated() });
                holds
            });
            // Numbers that differ only in the bits that were not read give the same phase.
            let unread_answers = answers >> tests.len();
            if unread_answers == 0 {
                phases.push(DefinedPhase { phase, tests });
            }
        }
        phases
    }

    /// The second half of a reading.
    pub fn judge(&self, mut mode: Mode, letter: Letter, phase: Phase, onset: Onset) -> Judgement {
        let in_window = phase.is_in_window();
        let watches_left = self.aim == Aim::NotWeakUntil;
        mode.spoilt |= phase.late;
        let until_holds = if self.transient.is_some() {
            mode.spoilt |= phase.long_gap;
            mode.candidate |= mode.in_stretch && in_window && !mode.spoilt;
            mode.gap_in_window |= watches_left && mode.in_gap && in_window;
            mode.interrupted |= mode.gap_in_window && phase.long_gap;
            mode.candidate && phase.long_stretch
        } else {
            // Without a first instant, each position here has earlier ones here, and those need the left operand.
            let left_held_before = !mode.spoilt && (letter.left || onset == Onset::AtInstant);
            mode.spoilt |= !letter.left;
            mode.interrupted |= watches_left && !letter.left && in_window;
            letter.right && in_window && left_held_before
        };
        let until_fails = mode.spoilt && !mode.candidate;
        let left_held_throughout = phase.late && !mode.interrupted && !mode.gap_in_window;
        match self.aim {
            Aim::Until if until_holds => Judgement::Success,
            Aim::Until if until_fails => Judgement::Failure,
            Aim::NotUntil | Aim::NotWeakUntil if until_holds => Judgement::Failure,
            Aim::NotUntil if until_fails => Judgement::Success,
            Aim::NotWeakUntil if until_fails && mode.interrupted => Judgement::Success,
            Aim::NotWeakUntil if left_held_throughout => Judgement::Failure,
            _ => Judgement::Open(mode),
        }
    }

    /// Whether a time-divergent run can stay without a judgement, and then meets the aim.
    pub fn succeeds_by_waiting(&self) -> bool {
        self.aim == Aim::NotUntil && !self.window.to.is_finite()
    }
}
