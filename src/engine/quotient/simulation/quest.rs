//! The search for the witness of one query, and what comes of it.

use rustc_hash::FxHashMap;

use super::explorer::{Entry, Explorer};
use super::lasting::{Candidate, Lasting, Node, Searched};
use super::reaching::Reaching;
use super::walks::Position;
use super::zones::Zones;
use crate::engine::quotient::kripke::{Founded, INITIAL_NODE};
use crate::engine::shared::plain_zones::initial_zone;
use crate::engine::{Outcome, Stop};
use crate::query::Property;
use crate::run::{Ending, Path, Step};
use crate::semantics::space::Space;

pub(super) enum Finding<'a> {
    Open,
    /// The partial graph of a witness that has been replayed.
    Witness(Box<Founded<Zones<'a>>>),
    /// A witness that does not replay.
    Spurious,
    Stopped(Stop),
}

/// A path from the initial state that may be a witness.
pub(super) struct Lead {
    pub candidate: Candidate,
    /// For a maximal path: the step from which it keeps the condition.
    pub watched_from: Option<usize>,
}

pub(super) struct Quest<'q> {
    /// Its position among the queries.
    pub index: usize,
    pub property: &'q Property,
    /// Unless the query asks for a goal.
    pub lasting: Option<Lasting<'q>>,
    /// By node of the reachability graph: the nodes of `lasting` in which paths from it start.
    pub starts: FxHashMap<usize, Vec<usize>>,
}

impl<'q> Quest<'q> {
    /// The query has one of UPPAAL's five forms.
    pub fn new(index: usize, property: &'q Property) -> Quest<'q> {
        let lasting = match property {
            Property::Persist { always, .. } => Some(Lasting::new(&always.condition)),
            _ => None,
        };
        Quest { index, property, lasting, starts: FxHashMap::default() }
    }

    pub fn looks_for_stuck_states(property: &Property) -> bool {
        let mentions_deadlock = property.conditions().iter().any(|condition| condition.mentions_deadlock());
        mentions_deadlock || matches!(property, Property::Persist { .. })
    }

    /// The cells and pieces of a maximal path are cut by negated tests too, and no replay can confirm an infinite path.
    pub fn needs_two_sides(property: &Property) -> bool {
        let reads_clocks = property.conditions().iter().any(|condition| condition.data().is_none());
        reads_clocks && matches!(property, Property::Persist { .. })
    }

    pub fn watched_nodes(&self) -> &[Node] {
        self.lasting.as_ref().map_or(&[], |lasting| &lasting.nodes)
    }

    pub fn needs_reachable_states(property: &Property) -> bool {
        !matches!(property, Property::Persist { trigger: None, .. })
    }

    /// Looks for a maximal path from the initial state, if the query asks for one.
    pub fn look_from_start(&mut self, explorer: &mut Explorer) -> Outcome<Option<Lead>> {
        if Quest::needs_reachable_states(self.property) {
            return Ok(None);
        }
        let entry = Entry { state: Space::INITIAL, zone: initial_zone(explorer.task.network) };
        self.watch(explorer, INITIAL_NODE, entry, &Vec::new)
    }

    /// Looks for a maximal path from where the node satisfies the trigger, if the query has one.
    pub fn look_from_trigger(
        &mut self,
        explorer: &mut Explorer,
        reaching: &Reaching,
        node: usize,
    ) -> Outcome<Option<Lead>> {
        let Property::Persist { trigger: Some(trigger), .. } = self.property else { return Ok(None) };
        let state = reaching.nodes[node].state;
        let steps_to = |require| [reaching.steps_to(node), vec![Step::wait_until(require)]].concat();
        let pieces = explorer.pieces(state, &reaching.nodes[node].zone, &trigger.condition);
        for piece in pieces.map_err(|stop| with_run(explorer, stop, steps_to(Vec::new())))? {
            let entry = Entry { state, zone: piece.zone };
            if let Some(lead) = self.watch(explorer, node, entry, &|| steps_to(piece.cuts.clone()))? {
                return Ok(Some(lead));
            }
        }
        Ok(None)
    }

    /// Looks whether the position meets the goal, if the query has one.
    pub fn look_for_goal(
        &self,
        explorer: &mut Explorer,
        position: &Position,
        steps_there: &dyn Fn() -> Vec<Step>,
    ) -> Outcome<Option<Lead>> {
        let Property::Reach { goal, .. } = self.property else { return Ok(None) };
        let pieces = explorer.pieces(position.state, &position.zone, &goal.condition);
        let pieces =
            pieces.map_err(|stop| with_run(explorer, stop, [steps_there(), vec![Step::default()]].concat()))?;
        if pieces.is_empty() {
            return Ok(None);
        }
        let path = Path { steps: steps_there(), ending: Ending::Here };
        let last_steps = pieces.into_iter().map(|piece| Step::wait_until(piece.cuts)).collect();
        Ok(Some(Lead { candidate: Candidate { path, last_steps }, watched_from: None }))
    }

    /// The entry lies in this node of the reachability graph.
    fn watch(
        &mut self,
        explorer: &mut Explorer,
        node: usize,
        entry: Entry,
        steps_there: &dyn Fn() -> Vec<Step>,
    ) -> Outcome<Option<Lead>> {
        let lasting = self.lasting.as_mut().expect("the query asks for a maximal path");
        match lasting.search(explorer, entry) {
            Ok(Searched::Finished(roots)) => {
                self.starts.entry(node).or_default().extend(roots);
                Ok(None)
            }
            Ok(Searched::Found(Candidate { path: rest, last_steps })) => {
                let mut path = Path { steps: steps_there(), ending: Ending::Here };
                let watched_from = Some(path.steps.len());
                path.append(rest);
                Ok(Some(Lead { candidate: Candidate { path, last_steps }, watched_from }))
            }
            Err(stop) => Err(with_run(explorer, stop, [&steps_there()[..], &lasting.steps].concat())),
        }
    }
}

/// Gives a fault the run along the steps.
fn with_run(explorer: &Explorer, stop: Stop, steps: Vec<Step>) -> Stop {
    match stop {
        Stop::Fault { fault, run: None } => Stop::fault_after(explorer.task.timer(), steps, fault),
        other => other,
    }
}
