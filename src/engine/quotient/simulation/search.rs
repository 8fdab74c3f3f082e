//! One exploration for a group of queries. Each leaves it as soon as its witness is found.
//!
//! A query for a maximal path from the start is a group of its own.

use super::explorer::{Explorer, Sides};
use super::hulls::Hulls;
use super::quest::{Finding, Lead, Quest};
use super::reaching::{Reaching, Storage};
use super::walks::{Position, Walker};
use super::zones::Zones;
use super::{partial, whole};
use crate::engine::quotient::kripke::{Founded, INITIAL_NODE};
use crate::engine::{Outcome, Stop, Task};
use crate::query::Property;
use crate::tuning::Shortcut;

/// `'t` is the lifetime of one attempt at the clock bounds, and `'a` that of the results.
pub(super) struct Search<'s, 't, 'a, 'q> {
    /// Without the assumptions of the attempt.
    task: Task<'a>,
    sides: Sides,
    explorer: Explorer<'t>,
    open: Vec<Quest<'q>>,
    /// By query.
    findings: &'s mut [Finding<'a>],
}

impl<'s, 't, 'a, 'q> Search<'s, 't, 'a, 'q> {
    /// Notes what it finds, and gives the graph for the queries that stay open.
    pub fn run(
        task: Task<'a>,
        attempt: Task<'t>,
        sides: Sides,
        properties: &[&'q Property],
        findings: &'s mut [Finding<'a>],
    ) -> Outcome<Founded<Zones<'a>>> {
        let indices = (0..properties.len()).filter(|&index| matches!(findings[index], Finding::Open));
        let open: Vec<_> = indices.map(|index| Quest::new(index, properties[index])).collect();
        let open_properties: Vec<_> = open.iter().map(|quest| quest.property).collect();
        let explorer = Explorer::new(attempt, sides, &open_properties)?;
        let mut search = Search { task, sides, explorer, open, findings };

        search.ask_each(|quest, explorer| quest.look_from_start(explorer))?;
        let reaching = search.explore()?;
        whole::graph(task, search.explorer, &reaching, &search.open)
    }

    fn needs_reachable_states(&self) -> bool {
        self.open.iter().any(|quest| Quest::needs_reachable_states(quest.property))
    }

    /// The reachability graph. If no open query needs it, it has its first node alone.
    fn explore(&mut self) -> Outcome<Reaching> {
        let mut reaching = Reaching::new(&mut self.explorer, Storage::Zones)?;
        let mut hulls = Hulls::new(&mut self.explorer)?;
        let mut walker = Walker::new(&reaching.nodes[INITIAL_NODE]);
        self.look_for_goals(&reaching, INITIAL_NODE)?;
        while self.needs_reachable_states() {
            if self.are_hulls_enough(&mut hulls, &reaching)? {
                self.task.shortcuts.add(Shortcut::HullVerdicts, 1);
                return Ok(hulls.reaching);
            }
            let Some(node) = reaching.next_waiting() else { return Ok(reaching) };
            self.visit(&mut reaching, node)?;
            self.walk(&mut walker, reaching.nodes.len())?;
        }
        Reaching::new(&mut self.explorer, Storage::Zones)
    }

    /// A run-time error ends each query that is still open.
    fn visit(&mut self, reaching: &mut Reaching, node: usize) -> Outcome<()> {
        self.ask_each(|quest, explorer| quest.look_from_trigger(explorer, reaching, node))?;
        let first_new = reaching.nodes.len();
        let Some(error) = reaching.expand(&mut self.explorer, node)? else {
            return self.look_for_goals(reaching, first_new);
        };
        self.ask_each(|_, _| Err(error.clone()))
    }

    /// Gives the hulls their share of the work, if the exact graph is large and crowded.
    fn are_hulls_enough(&mut self, hulls: &mut Hulls, exact: &Reaching) -> Outcome<bool> {
        let tuning = self.task.tuning.quotient;
        let node_count = exact.nodes.len();
        let is_crowded = node_count > tuning.hulls_from && node_count > tuning.zones_per_state * exact.state_count;
        if !tuning.tries_hulls || !is_crowded {
            return Ok(false);
        }
        hulls.advance(&mut self.explorer, &self.open, node_count)
    }

    /// In the nodes from `first` on.
    fn look_for_goals(&mut self, reaching: &Reaching, first: usize) -> Outcome<()> {
        for (index, node) in reaching.nodes.iter().enumerate().skip(first) {
            let position = Position { state: node.state, zone: node.zone.clone() };
            self.ask_each(|quest, explorer| quest.look_for_goal(explorer, &position, &|| reaching.steps_to(index)))?;
        }
        Ok(())
    }

    /// Gives the walks their share of the work, now that the graph has so many nodes.
    fn walk(&mut self, walker: &mut Walker, node_count: usize) -> Outcome<()> {
        let walks = self.task.tuning.quotient.walks;
        let has_goal = |open: &[Quest]| open.iter().any(|quest| quest.lasting.is_none());
        let share = node_count.saturating_sub(walks.least_zones) / walks.zones_per_step;
        while walks.is_on && walker.step_count < share && has_goal(&self.open) {
            walker.advance(&mut self.explorer)?;
            self.ask_each(|quest, explorer| {
                let lead = quest.look_for_goal(explorer, &walker.position, &|| walker.steps())?;
                explorer.task.shortcuts.add(Shortcut::WalkWitnesses, lead.iter().count());
                Ok(lead)
            })?;
        }
        Ok(())
    }

    /// A quest that has a lead, or is stopped, leaves the search.
    fn ask_each(&mut self, mut look: impl FnMut(&mut Quest, &mut Explorer) -> Outcome<Option<Lead>>) -> Outcome<()> {
        let mut position = 0;
        while let Some(quest) = self.open.get_mut(position) {
            match look(quest, &mut self.explorer).transpose() {
                Some(outcome) => self.conclude(position, outcome)?,
                None => position += 1,
            }
        }
        Ok(())
    }

    fn conclude(&mut self, position: usize, outcome: Outcome<Lead>) -> Outcome<()> {
        // Nothing is noted from an attempt that is void.
        self.explorer.task.check()?;
        let quest = self.open.remove(position);
        let finding = match outcome {
            Ok(lead) => partial::confirmed(self.task, quest.property, lead)?,
            Err(stop) => Finding::Stopped(stop),
        };
        let starts_again = matches!(finding, Finding::Spurious) && self.sides == Sides::AsWritten;
        self.findings[quest.index] = finding;
        if starts_again {
            return Err(Stop::Unknown("the search needs two-sided ceilings".into()));
        }
        Ok(())
    }
}
