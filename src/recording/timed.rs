//! Follows a trace whose delays are given, on one valuation. Rounded delays are then replaced by exact ones.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::discrete::{DiscreteFollower, FailingMove, FittingMove};
use super::states::differs;
use super::unread::Unread;
use super::{Delays, Difference, Followed, Halt, Reading, RecordedEnding, RecordedStep, Recording, Undecided};
use crate::clock::{Clock, Constraint, Reset};
use crate::network::Network;
use crate::run::{Ending, Path, Refusal, Run, Step, Time, Timer, in_units};

/// Steps are numbered from 1, so that a step has the number of the instant and of the reading that come after its
/// delay.
struct Follower<'a> {
    timer: Timer<'a>,
    delays: &'a Delays,
    discrete: DiscreteFollower<'a>,
    unread: Unread<'a>,
    /// The stopwatches that count in the replay: the timer's, and the unread ones that the ending depends on.
    counted: Vec<Clock>,
    /// In units of the timing.
    clocks: Vec<i128>,
    /// Their values where the loop starts, once it has.
    clocks_before_loop: Vec<i128>,
    /// By clock: whether the recording ends in a loop that does not set it.
    growing_clocks: Vec<bool>,
    /// The steps that fit.
    path: Path,
}

pub(super) fn follow(timer: Timer, recording: &Recording, delays: &Delays) -> Result<Followed, Undecided> {
    let mut follower = match Follower::start(timer, recording, delays) {
        Ok(follower) => follower,
        Err(halt) => return Ok(Followed { run: None, difference: Some(recording.difference(0, halt)?) }),
    };
    let difference = match follower.follow(&recording.steps) {
        Ok(()) => None,
        Err(halt) => Some(recording.difference(follower.path.steps.len() + 1, halt)?),
    };
    follower.into_longest_run(difference)
}

impl<'a> Follower<'a> {
    fn start(timer: Timer<'a>, recording: &Recording, delays: &'a Delays) -> Result<Follower<'a>, Halt> {
        let mut follower = Follower {
            timer,
            delays,
            discrete: DiscreteFollower::start(timer, &recording.start)?,
            unread: Unread::new(timer),
            counted: timer.stopwatches.to_vec(),
            clocks: vec![0; timer.network.dimension()],
            clocks_before_loop: Vec::new(),
            growing_clocks: growing_clocks(timer.network, &recording.steps, delays),
            path: Path::default(),
        };
        follower.clocks = follower.arrival(&timer.network.initial_clocks, 0)?;
        Ok(follower)
    }

    fn network(&self) -> &'a Network {
        self.timer.network
    }

    /// Adds the steps to the path as long as they fit. It gets its ending only if they all do.
    fn follow(&mut self, steps: &[RecordedStep]) -> Result<(), Halt> {
        let ends_in_error = matches!(self.delays.ending, RecordedEnding::Error | RecordedEnding::FailingMove);
        for (number, step) in (1..).zip(steps) {
            if matches!(self.delays.ending, RecordedEnding::Loop { start, .. } if start + 1 == number) {
                self.clocks_before_loop = self.clocks.clone();
            }
            self.wait(step, number)?;
            if let Some(contradiction) = &step.contradiction {
                return Err(Halt::Differs(contradiction.clone()));
            }
            if number == steps.len() && ends_in_error {
                if let Some(FailingMove { action, fault, stopwatch }) = self.failing_move(step) {
                    self.count(stopwatch);
                    self.path.steps.push(Step::action(action));
                    self.path.ending = Ending::Fault(fault);
                    return Ok(());
                }
                if self.delays.ending == RecordedEnding::FailingMove {
                    return Err(Halt::Differs("its move fails in the trace, and not in the model".into()));
                }
            }
            let action = self.take(step, number)?;
            self.path.steps.push(Step { action, ..Step::default() });
        }
        if let RecordedEnding::Loop { is_periodic: true, .. } = self.delays.ending {
            self.count(self.returning_stopwatches());
        }
        self.path.ending = match self.delays.ending {
            RecordedEnding::Here | RecordedEnding::FailingMove => Ending::Here,
            RecordedEnding::Error => self.discrete.fault_at_start.take().map_or(Ending::Here, Ending::Fault),
            RecordedEnding::Forever => Ending::Forever,
            RecordedEnding::Stuck => Ending::Stuck,
            RecordedEnding::Loop { start, .. } => Ending::Loop(start),
        };
        Ok(())
    }

    fn count(&mut self, unread: impl IntoIterator<Item = Clock>) {
        self.counted.extend(unread);
        self.counted.sort_unstable();
    }

    /// The unread ones that end the loop as they began it. A loop was found periodic with those that its query read, and
    /// with the others running like clocks.
    fn returning_stopwatches(&self) -> Vec<Clock> {
        let returns = |&clock: &Clock| self.clocks[clock as usize] == self.clocks_before_loop[clock as usize];
        self.unread.known().iter().copied().filter(returns).collect()
    }

    /// Makes the delay of a step.
    fn wait(&mut self, step: &RecordedStep, number: usize) -> Result<(), Halt> {
        let delays = self.delays;
        let delay = delays.timing.delay_of(number - 1);
        if delay < -delays.tolerance {
            return Err(Halt::Differs(format!("its delay of {} is negative", delays.show(delay))));
        }
        if delay > delays.tolerance && !self.discrete.stay.may_delay {
            return Err(Halt::Differs(format!("it waits {} in a state in which time cannot pass", delays.show(delay))));
        }
        if let Some(recorded) = step.stopped.as_ref().filter(|_| delay > 0)
            && let Some(difference) = difference_of_stopped(self.network(), recorded, &self.discrete.all_stopped())
        {
            return Err(Halt::Differs(difference));
        }
        self.unread.enter(self.discrete.state());
        for (clock, value) in (0..).zip(&mut self.clocks) {
            if self.discrete.stay.runs(clock) && !self.unread.stops(clock) {
                *value += delay;
            }
        }
        if let Some(invariant) = self.broken_invariant(&self.clocks) {
            return Err(Halt::Differs(format!("its delay of {} breaks {invariant}", delays.show(delay))));
        }
        Ok(())
    }

    fn failing_move(&mut self, step: &RecordedStep) -> Option<FailingMove> {
        self.discrete.failing_move(step, &self.unread, &|guard| self.delays.satisfy(&self.clocks, guard))
    }

    /// Makes the first move that fits the step with its clocks too, and gives its action.
    fn take(&mut self, step: &RecordedStep, number: usize) -> Result<Option<u32>, Halt> {
        let mut fits = self.discrete.take(step, &|guard| self.delays.satisfy(&self.clocks, guard))?;
        if fits.len() > 1 {
            // Of edges that look alike, one that bounds no growing clock can be taken in every turn of a loop.
            fits.sort_by_cached_key(|fit| fit.guard.iter().any(|test| self.growing_clocks[test.left as usize]));
        }
        let mut first_halt = None;
        for FittingMove { action, resets, .. } in fits {
            match self.arrival(&resets, number) {
                Ok(clocks) => {
                    self.clocks = clocks;
                    return Ok(action);
                }
                Err(halt) => first_halt = first_halt.or(Some(halt)),
            }
        }
        Err(first_halt.expect("at least one move fits"))
    }

    /// The clocks after the resets of a step, if they are as recorded and satisfy the invariant.
    fn arrival(&self, resets: &[Reset], number: usize) -> Result<Vec<i128>, Halt> {
        let mut clocks = self.clocks.clone();
        for reset in resets {
            clocks[reset.clock as usize] = i128::from(reset.value) * self.delays.timing.denominator;
        }
        let difference = match &self.delays.readings[number] {
            Reading::Values(recorded) => self.difference_of_values(recorded, &clocks, number),
            Reading::Resets(recorded) => difference_of_resets(self.network(), recorded, resets),
        };
        if let Some(difference) = difference {
            return Err(Halt::Differs(difference));
        }
        if let Some(invariant) = self.broken_invariant(&clocks) {
            return Err(Halt::Differs(format!("the new state breaks {invariant}")));
        }
        Ok(clocks)
    }

    /// UPPAAL lists clock 0, perhaps `#time`, and then the model's clocks.
    fn difference_of_values(&self, recorded: &[i128], clocks: &[i128], number: usize) -> Option<String> {
        let delays = self.delays;
        let of_model = match recorded {
            [_, of_model @ ..] if recorded.len() == clocks.len() => of_model,
            [_, time, of_model @ ..] if recorded.len() == clocks.len() + 1 => {
                if let Some(difference) = delays.difference_of_clock("#time", *time, delays.timing.instants[number]) {
                    return Some(difference);
                }
                of_model
            }
            _ => return Some(differs("the number of clocks is", recorded.len().saturating_sub(2), clocks.len() - 1)),
        };
        let network = self.network();
        let mut followed = (1..clocks.len()).filter(|&clock| self.unread.has_value(clock as Clock));
        followed
            .find_map(|clock| delays.difference_of_clock(&network.clocks[clock], of_model[clock - 1], clocks[clock]))
    }

    /// The part of the present invariant that does not hold, in words.
    fn broken_invariant(&self, clocks: &[i128]) -> Option<String> {
        let invariant = &self.discrete.stay.invariant;
        let broken = invariant.iter().find(|&&constraint| !self.delays.satisfy(clocks, &[constraint]))?;
        Some(format!("the invariant `{}`", self.network().describe_constraints(&[*broken], &[])))
    }

    /// Shortens the path until it replays with exact delays. `difference` is where following it ended, if early.
    fn into_longest_run(mut self, mut difference: Option<Difference>) -> Result<Followed, Undecided> {
        loop {
            let cause = match self.exact_run() {
                Ok(run) => {
                    self.refuse_aperiodic_loop(&run)?;
                    return Ok(Followed { run: Some(run), difference });
                }
                Err(Refusal::Limit(gave_up)) => return Err(gave_up.into()),
                Err(Refusal::Unfit(cause)) => cause.to_string(),
            };
            difference = Some(Difference { step: self.path.steps.len(), line: None, cause });
            // The ending is to blame, or else one of the steps is, since rounding hid a difference.
            if !matches!(self.path.ending, Ending::Here) {
                self.path.ending = Ending::Here;
            } else if self.path.steps.pop().is_none() {
                return Ok(Followed { run: None, difference });
            }
        }
    }

    /// With stopwatches, any number of turns may have delays though no endless run has.
    fn refuse_aperiodic_loop(&self, run: &Run) -> Result<(), Undecided> {
        let tested = self.network().stopwatches.iter().find(|stopwatch| stopwatch.is_tested);
        match tested {
            Some(stopwatch) if matches!(run.ending, Ending::Loop(_)) && !run.is_periodic => {
                let name = &self.network().clocks[stopwatch.clock as usize];
                let cause = format!("the clock `{name}` is a stopwatch, and a loop then has to repeat its delays");
                Err(Undecided::Unsupported(stopwatch.span.unsupported(cause)))
            }
            _ => Ok(()),
        }
    }

    fn exact_run(&self) -> Result<Run, Refusal> {
        let Follower { delays, path, .. } = self;
        let timer = Timer { stopwatches: &self.counted, ..self.timer };
        let mut timing = delays.timing.truncated(path.steps.len());
        if delays.tolerance > 0 {
            let exact = timer.timing_near(&path.steps, &timing, delays.tolerance)?;
            timing = exact.ok_or(Refusal::Unfit("no exact delays near those of the trace fit"))?;
        }
        let run = timer.run_at(path, &timing)?;
        let claims_period = matches!(delays.ending, RecordedEnding::Loop { is_periodic: true, .. });
        if claims_period && matches!(path.ending, Ending::Loop(_)) && !run.is_periodic {
            return Err(Refusal::Unfit("the loop cannot be repeated with the same delays"));
        }
        Ok(run)
    }
}

/// Clock values are in units of the timing, and are compared within the tolerance.
impl Delays {
    fn satisfy(&self, clocks: &[i128], constraints: &[Constraint]) -> bool {
        constraints.iter().all(|constraint| {
            let difference = clocks[constraint.left as usize] - clocks[constraint.right as usize];
            difference <= in_units(constraint.bound, self.timing.denominator) + self.tolerance
        })
    }

    fn difference_of_clock(&self, name: &str, recorded: i128, in_model: i128) -> Option<String> {
        if (recorded - in_model).abs() <= self.tolerance {
            return None;
        }
        Some(differs(&format!("`{name}` is"), self.show(recorded), self.show(in_model)))
    }

    /// A time as the file would have it: a fraction if the file is exact, and else a decimal.
    fn show(&self, units: i128) -> String {
        let denominator = self.timing.denominator;
        if self.tolerance == 0 {
            Time::new(units, denominator).to_string()
        } else {
            (units as f64 / denominator as f64).to_string()
        }
    }
}

/// By clock: whether it runs in the loop, and is not set there.
fn growing_clocks(network: &Network, steps: &[RecordedStep], delays: &Delays) -> Vec<bool> {
    let RecordedEnding::Loop { start, .. } = delays.ending else { return vec![false; network.dimension()] };
    let mut set_in_loop = FxHashSet::default();
    for reading in &delays.readings[start + 1..] {
        if let Reading::Resets(resets) = reading {
            set_in_loop.extend(resets.keys());
        }
    }
    let waits: Vec<_> = (start..steps.len()).filter(|&step| delays.timing.delay_of(step) > 0).collect();
    let runs = |name| waits.iter().any(|&step| !steps[step].stopped.as_ref().is_some_and(|names| names.contains(name)));
    let grows = |(clock, name)| clock != 0 && !set_in_loop.contains(name) && runs(name);
    network.clocks.iter().enumerate().map(grows).collect()
}

fn difference_of_stopped(network: &Network, recorded: &[String], stopped: &[Clock]) -> Option<String> {
    let in_model: Vec<_> = stopped.iter().map(|&clock| &network.clocks[clock as usize]).collect();
    if in_model.iter().copied().eq(recorded) {
        return None;
    }
    if let Some(name) = recorded.iter().find(|name| !in_model.contains(name)) {
        return Some(format!("the trace stops `{name}` during the delay, and the model does not"));
    }
    let missing = in_model.iter().find(|name| !recorded.contains(name))?;
    Some(format!("the model stops `{missing}` during the delay, and the trace does not"))
}

fn difference_of_resets(network: &Network, recorded: &IndexMap<String, i64>, resets: &[Reset]) -> Option<String> {
    let name_of = |reset: &Reset| &network.clocks[reset.clock as usize];
    for (name, &value) in recorded {
        if !resets.iter().any(|reset| name_of(reset) == name && reset.value == value) {
            return Some(format!("the trace sets `{name}` to {value}, and the model does not"));
        }
    }
    let missing = resets.iter().find(|reset| !recorded.contains_key(name_of(reset)))?;
    Some(format!("the model sets `{}` to {}, and the trace does not", name_of(missing), missing.value))
}
