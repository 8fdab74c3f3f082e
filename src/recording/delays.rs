//! Follows a trace whose delays are given, on one valuation. Rounded delays are then replaced by exact ones.

use super::walk::{Fit, Walk};
use indexmap::IndexMap;

use super::{Delays, Difference, Followed, Halt, Reading, RecordedEnding, RecordedStep, Recording, Undecided};
use crate::clock::{Clock, Constraint, Reset};
use crate::network::Network;
use crate::run::{Ending, Path, Refusal, Run, Step, Time, Timer, Timing, in_units};

struct Follower<'a> {
    timer: Timer<'a>,
    delays: &'a Delays,
    /// In units of the timing.
    clocks: Vec<i128>,
    /// By clock: whether the recording ends in a loop that does not set it.
    growing_clocks: Vec<bool>,
    /// The steps that fit; `None` until the start does.
    path: Option<Path>,
}

pub(super) fn follow(timer: Timer, recording: &Recording, delays: &Delays) -> Result<Followed, Undecided> {
    let growing_clocks = growing_clocks(timer.network, delays);
    let mut follower =
        Follower { timer, delays, clocks: vec![0; timer.network.dimension()], growing_clocks, path: None };
    let halt = follower.follow(recording).err();
    let Some(mut path) = follower.path.take() else {
        return Ok(Followed { run: None, difference: halt.map(|halt| recording.difference(0, halt)).transpose()? });
    };
    let mut difference = halt.map(|halt| recording.difference(path.steps.len() + 1, halt)).transpose()?;
    loop {
        let cause = match follower.run(&path) {
            Ok(run) => return Ok(Followed { run: Some(run), difference }),
            Err(Refusal::Limit(gave_up)) => return Err(gave_up.into()),
            Err(Refusal::Unfit(cause)) => cause.to_string(),
        };
        difference = Some(Difference { step: path.steps.len(), line: None, cause });
        // The ending is to blame, or else one of the steps is, since rounding hid a difference.
        let had_ending = !matches!(std::mem::take(&mut path.ending), Ending::Here);
        if !had_ending && path.steps.pop().is_none() {
            return Ok(Followed { run: None, difference });
        }
    }
}

impl<'a> Follower<'a> {
    fn network(&self) -> &'a Network {
        self.timer.network
    }

    fn follow(&mut self, recording: &Recording) -> Result<(), Halt> {
        let mut walk = Walk::start(self.timer, &recording.start)?;
        let initial = &self.network().initial_clocks;
        self.clocks = self.arrival(&walk, initial, 0)?;
        self.path = Some(Path::default());
        for (number, step) in (1..).zip(&recording.steps) {
            self.wait(&walk, number)?;
            if let Some(contradiction) = &step.contradiction {
                return Err(Halt::Differs(contradiction.clone()));
            }
            let may_fail = matches!(self.delays.ending, RecordedEnding::Error | RecordedEnding::FailingMove);
            if number == recording.steps.len() && may_fail {
                let failing = walk.failing_move(step, &|guard| self.satisfies(&self.clocks, guard));
                if let Some((action, fault)) = failing {
                    self.extend(Path { steps: vec![Step::action(action)], ending: Ending::Fault(fault) });
                    return Ok(());
                }
                if self.delays.ending == RecordedEnding::FailingMove {
                    return Err(Halt::Differs("its move fails in the trace, and not in the model".into()));
                }
            }
            let action = self.take(&mut walk, step, number)?;
            self.extend(Path { steps: vec![Step { action, ..Step::default() }], ending: Ending::Here });
        }
        self.path.get_or_insert_default().ending = match self.delays.ending {
            RecordedEnding::Here | RecordedEnding::FailingMove => Ending::Here,
            RecordedEnding::Error => walk.fault_at_start.map_or(Ending::Here, Ending::Fault),
            RecordedEnding::Forever => Ending::Forever,
            RecordedEnding::Stuck => Ending::Stuck,
            RecordedEnding::Loop { start, .. } => Ending::Loop(start),
        };
        Ok(())
    }

    fn extend(&mut self, rest: Path) {
        self.path.get_or_insert_default().append(rest);
    }

    /// Makes the delay of a step.
    fn wait(&mut self, walk: &Walk, number: usize) -> Result<(), Halt> {
        let Delays { timing, tolerance, .. } = self.delays;
        let delay = timing.instants[number] - timing.instants[number - 1];
        if delay < -tolerance {
            return Err(Halt::Differs(format!("its delay of {} is negative", self.show(delay))));
        }
        if delay > *tolerance && !walk.stay.may_delay {
            return Err(Halt::Differs(format!("it waits {} in a state in which time cannot pass", self.show(delay))));
        }
        self.clocks[1..].iter_mut().for_each(|clock| *clock += delay);
        match self.broken(&self.clocks, &walk.stay.invariant) {
            Some(invariant) => Err(Halt::Differs(format!("its delay of {} breaks {invariant}", self.show(delay)))),
            None => Ok(()),
        }
    }

    fn take(&mut self, walk: &mut Walk, step: &RecordedStep, number: usize) -> Result<Option<u32>, Halt> {
        let mut fits = walk.take(step, &|guard| self.satisfies(&self.clocks, guard))?;
        if fits.len() > 1 {
            // Of edges that look alike, one that bounds no growing clock can be taken in every turn of a loop.
            fits.sort_by_cached_key(|fit| fit.guard.iter().any(|test| self.growing_clocks[test.left as usize]));
        }
        let mut first_halt = None;
        for Fit { action, resets, .. } in fits {
            match self.arrival(walk, &resets, number) {
                Ok(clocks) => {
                    self.clocks = clocks;
                    return Ok(action);
                }
                Err(halt) => _ = first_halt.get_or_insert(halt),
            }
        }
        Err(first_halt.expect("at least one move fits"))
    }

    /// The clocks after the resets of a step, if they are as recorded and satisfy the invariant.
    fn arrival(&self, walk: &Walk, resets: &[Reset], number: usize) -> Result<Vec<i128>, Halt> {
        let mut clocks = self.clocks.clone();
        for reset in resets {
            clocks[reset.clock as usize] = i128::from(reset.value) * self.delays.timing.denominator;
        }
        let difference = match &self.delays.readings[number] {
            Reading::Values(values) => self.difference_of_values(values, &clocks, number),
            Reading::Resets(recorded) => difference_of_resets(self.network(), recorded, resets),
        };
        let broken =
            || self.broken(&clocks, &walk.stay.invariant).map(|invariant| format!("the new state breaks {invariant}"));
        difference.or_else(broken).map_or(Ok(()), |cause| Err(Halt::Differs(cause)))?;
        Ok(clocks)
    }

    /// UPPAAL lists clock 0, perhaps `#time`, and then the model's clocks.
    fn difference_of_values(&self, recorded: &[i128], own: &[i128], number: usize) -> Option<String> {
        let differs = |name: &str, recorded: i128, own: i128| {
            let is_off = (recorded - own).abs() > self.delays.tolerance;
            is_off.then(|| {
                format!("`{name}` is {} in the trace, and {} in the model", self.show(recorded), self.show(own))
            })
        };
        let of_model = match recorded {
            [_, of_model @ ..] if recorded.len() == own.len() => of_model,
            [_, time, of_model @ ..] if recorded.len() == own.len() + 1 => {
                if let Some(difference) = differs("#time", *time, self.delays.timing.instants[number]) {
                    return Some(difference);
                }
                of_model
            }
            _ => {
                let count = recorded.len().saturating_sub(2);
                return Some(format!(
                    "the number of clocks is {count} in the trace, and {} in the model",
                    own.len() - 1
                ));
            }
        };
        let network = self.network();
        let is_followed =
            |clock: &usize| network.stopwatches.iter().all(|(stopwatch, _)| *stopwatch != *clock as Clock);
        (1..own.len())
            .filter(is_followed)
            .find_map(|clock| differs(&network.clocks[clock], of_model[clock - 1], own[clock]))
    }

    fn satisfies(&self, clocks: &[i128], constraints: &[Constraint]) -> bool {
        constraints.iter().all(|constraint| {
            let difference = clocks[constraint.left as usize] - clocks[constraint.right as usize];
            difference <= in_units(constraint.bound, self.delays.timing.denominator) + self.delays.tolerance
        })
    }

    /// The part of an invariant that does not hold, in words.
    fn broken(&self, clocks: &[i128], invariant: &[Constraint]) -> Option<String> {
        let broken = invariant.iter().find(|&&constraint| !self.satisfies(clocks, &[constraint]))?;
        Some(format!("the invariant `{}`", self.network().describe_constraints(&[*broken], &[])))
    }

    /// A time as the file would have it.
    fn show(&self, units: i128) -> String {
        let denominator = self.delays.timing.denominator;
        match self.delays.tolerance {
            0 => Time::new(units, denominator).to_string(),
            _ => (units as f64 / denominator as f64).to_string(),
        }
    }

    fn run(&self, path: &Path) -> Result<Run, Refusal> {
        let Delays { timing, tolerance, ending, .. } = self.delays;
        let mut timing = Timing { instants: timing.instants[..=path.steps.len()].to_vec(), ..*timing };
        if *tolerance > 0 {
            let exact = self.timer.timing_near(&path.steps, &timing, *tolerance)?;
            timing = exact.ok_or(Refusal::Unfit("no exact delays near those of the trace fit"))?;
        }
        let run = self.timer.run_at(path, &timing)?;
        let claims_period = matches!(ending, RecordedEnding::Loop { is_periodic: true, .. });
        if claims_period && matches!(path.ending, Ending::Loop(_)) && !run.is_periodic {
            return Err(Refusal::Unfit("the loop cannot be repeated with the same delays"));
        }
        Ok(run)
    }
}

fn growing_clocks(network: &Network, delays: &Delays) -> Vec<bool> {
    let RecordedEnding::Loop { start, .. } = delays.ending else { return vec![false; network.dimension()] };
    let mut set_in_loop = rustc_hash::FxHashSet::default();
    for reading in &delays.readings[start + 1..] {
        if let Reading::Resets(resets) = reading {
            set_in_loop.extend(resets.keys());
        }
    }
    network.clocks.iter().enumerate().map(|(clock, name)| clock != 0 && !set_in_loop.contains(name)).collect()
}

fn difference_of_resets(network: &Network, recorded: &IndexMap<String, i64>, own: &[Reset]) -> Option<String> {
    let name = |reset: &Reset| &network.clocks[reset.clock as usize];
    let is_own =
        |name_given: &String, value: i64| own.iter().any(|reset| name(reset) == name_given && reset.value == value);
    if let Some((clock, value)) = recorded.iter().find(|&(clock, &value)| !is_own(clock, value)) {
        return Some(format!("the trace sets `{clock}` to {value}, and the model does not"));
    }
    let missing = own.iter().find(|reset| !recorded.contains_key(name(reset)))?;
    Some(format!("the model sets `{}` to {}, and the trace does not", name(missing), missing.value))
}
