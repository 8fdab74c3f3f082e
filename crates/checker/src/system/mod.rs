//! The timed transition system of a network, on zones. Every operation is exact, but for `Stay::around_future`.

mod describing;
mod moves;
mod transitions;
mod waiting;

use rustc_hash::FxHashMap;
use untime_syntax::syntax::document::LocationKind;

use crate::ShouldStop;
use crate::certificate::{Names, State};
use crate::formula::Formula;
use crate::language::{Address, Location, Memory, Network, Pace};
use crate::refusal::{Checked, fault, unproved, unsupported};
use crate::zone::{Clock, Constraint, Zone};
pub(crate) use transitions::Transition;
pub(crate) use waiting::Way;

/// A discrete state whose variables satisfy its invariant, with how time may pass in it.
#[derive(Clone)]
pub(crate) struct Stay {
    pub state: State,
    pub invariant: Vec<Constraint>,
    pub may_delay: bool,
    /// The clocks that stand still while time passes, in order. None where it cannot.
    pub stopped: Vec<Clock>,
}

pub(crate) struct Start {
    pub stay: Stay,
    /// One valuation.
    pub zone: Zone,
}

pub(crate) struct System<'n, 's> {
    network: &'n Network,
    memory: Memory<'s>,
    /// The cell of each part of a state: the locations, the certificate's variables, and then the other variables.
    layout: Vec<Address>,
    /// By the certificate's number of a clock: ours.
    pub clocks: Vec<Clock>,
    /// Of each process, in the state that the memory holds.
    locations: Vec<&'n Location>,
}

/// The position of each wanted name among those at hand. Equal names are paired in order.
fn positions<'a>(wanted: &[String], at_hand: impl DoubleEndedIterator<Item = (usize, &'a str)>) -> Checked<Vec<usize>> {
    let mut unpaired = FxHashMap::<&str, Vec<usize>>::default();
    for (position, name) in at_hand.rev() {
        unpaired.entry(name).or_default().push(position);
    }
    let mut positions = Vec::new();
    for name in wanted {
        match unpaired.get_mut(name.as_str()).and_then(Vec::pop) {
            Some(position) => positions.push(position),
            None => return unproved(format!("the model has no `{name}`")),
        }
    }
    Ok(positions)
}

impl<'n, 's> System<'n, 's> {
    pub fn new(network: &'n Network, memory: Memory<'s>, names: &Names) -> Checked<System<'n, 's>> {
        if !network.processes.iter().map(|process| &process.name).eq(&names.processes) {
            return unproved("the model has other processes than the certificate");
        }
        let variables = memory.variables.iter().map(|variable| variable.address);
        let name_of = |address: Address| memory.cells[address].name.as_deref().unwrap_or_default();
        let mut listed = positions(&names.variables, variables.clone().map(|address| (address, name_of(address))))?;
        let mut layout: Vec<_> = network.processes.iter().map(|process| process.address).collect();
        layout.extend(&listed);
        listed.sort_unstable();
        layout.extend(variables.filter(|address| listed.binary_search(address).is_err()));

        let mut clocks = vec![0];
        let own_clocks = memory.clocks.iter().map(String::as_str).enumerate().skip(1);
        clocks.extend(positions(&names.clocks, own_clocks)?.into_iter().map(|clock| clock as Clock));
        Ok(System { network, memory, layout, clocks, locations: Vec::new() })
    }

    pub fn should_stop(&self) -> ShouldStop<'s> {
        self.memory.should_stop
    }

    pub fn everything(&self) -> Zone {
        Zone::everything(self.memory.clocks.len())
    }

    /// All valuations that satisfy the invariant, of which there must be some.
    pub fn allowed(&self, stay: &Stay) -> Zone {
        self.everything().and_all(&stay.invariant).expect("some valuation is in the state")
    }

    pub fn start(&mut self) -> Checked<Start> {
        for process in &self.network.processes {
            self.memory.set(process.address, process.initial as i32);
        }
        for index in 0..self.memory.variables.len() {
            self.memory.set(self.memory.variables[index].address, self.memory.variables[index].initial);
        }
        let mut zone = Zone::origin(self.memory.clocks.len()).after(&self.memory.initial_resets);
        for hook in &self.network.on_start {
            zone = zone.after(&self.memory.update(hook)?);
        }
        match self.stay(self.state())? {
            Some(stay) if zone.is_within(&stay.invariant) => Ok(Start { stay, zone }),
            _ => fault("the initial state breaks an invariant"),
        }
    }

    /// `None` if the variables break the invariant.
    pub fn stay(&mut self, state: State) -> Checked<Option<Stay>> {
        self.enter(&state)?;
        let Some(invariant) = self.invariant()? else { return Ok(None) };
        let may_delay = self.may_delay()?;
        let stopped = if may_delay { self.stopped()? } else { Vec::new() };
        Ok(Some(Stay { state, invariant, may_delay, stopped }))
    }

    /// Puts the state into the memory. What it lacks is forgotten.
    fn enter(&mut self, state: &State) -> Checked<()> {
        for (position, &address) in self.layout.iter().enumerate() {
            self.memory.replace(address, state.get(position).copied().flatten());
        }
        self.locations.clear();
        for (process, &index) in self.network.processes.iter().zip(state) {
            match index.and_then(|index| process.locations.get(usize::try_from(index).ok()?)) {
                Some(location) => self.locations.push(location),
                None => return unproved(format!("{} has no such location", process.name)),
            }
        }
        Ok(())
    }

    /// The state that the memory holds.
    fn state(&self) -> State {
        self.layout.iter().map(|&address| self.memory.integer_at(address)).collect()
    }

    fn invariant(&mut self) -> Checked<Option<Vec<Constraint>>> {
        let mut constraints = Vec::new();
        for conjunct in self.locations.iter().flat_map(|location| &location.invariant) {
            match self.memory.evaluate(conjunct)? {
                Formula::Constant(false) => return Ok(None),
                formula => formula.conjuncts(&mut constraints)?,
            }
        }
        Ok(Some(constraints))
    }

    fn stopped(&mut self) -> Checked<Vec<Clock>> {
        let mut pace = Pace::default();
        for rate in self.locations.iter().flat_map(|location| &location.rates) {
            rate.apply(&mut self.memory, &mut pace)?;
        }
        let Pace { mut stopped, running } = pace;
        stopped.sort_unstable();
        stopped.dedup();
        match running.into_iter().find(|clock| stopped.binary_search(clock).is_ok()) {
            Some(clock) => {
                unsupported(format!("both the rates 0 and 1 for `{}`", self.memory.clocks[usize::from(clock)]))
            }
            None => Ok(stopped),
        }
    }

    fn may_delay(&mut self) -> Checked<bool> {
        let is_in_a_hurry = self.locations.iter().any(|location| location.kind != LocationKind::Normal);
        Ok(!is_in_a_hurry && !self.has_urgent_synchronisation()?)
    }
}
