//! A finite graph that stands for the model, with what its nodes mean, and the built-in checker's answers on it.

use super::blocks::Blocks;
use super::condensing::{Condensed, bisimilar_classes};
use super::ctl::Checker;
use super::kripke::{Founded, INITIAL_NODE, Kripke};
use super::simulation::Zones;
use crate::engine::shared::graph::Route;
use crate::engine::{Answer, Outcome, Stat, Task, VACUOUS};
use crate::run::Run;
use crate::semantics::machine::Oversight;
use crate::semantics::space::Space;
use crate::tuning::Shortcut;

pub(super) enum Basis<'a, 'q> {
    Blocks(Box<Blocks<'a, 'q>>),
    Zones(Box<Zones<'a>>),
}

pub(super) struct Quotient<'a, 'q> {
    pub task: Task<'a>,
    /// Each of its nodes lies in one discrete state.
    pub original: Kripke,
    pub basis: Basis<'a, 'q>,
    /// Present if the checkers get this graph instead.
    pub condensed: Option<Condensed>,
}

impl<'a> Basis<'a, '_> {
    pub fn space(&mut self) -> &mut Space<'a> {
        match self {
            Basis::Blocks(blocks) => &mut blocks.space,
            Basis::Zones(zones) => &mut zones.space,
        }
    }
}

impl<'a, 'q> Quotient<'a, 'q> {
    pub fn of_blocks(task: Task<'a>, graph: Founded<Blocks<'a, 'q>>) -> Quotient<'a, 'q> {
        Quotient { task, original: graph.kripke, basis: Basis::Blocks(Box::new(graph.basis)), condensed: None }
    }

    pub fn of_zones(task: Task<'a>, graph: Founded<Zones<'a>>) -> Quotient<'a, 'q> {
        Quotient { task, original: graph.kripke, basis: Basis::Zones(Box::new(graph.basis)), condensed: None }
    }

    /// The graph that the checkers get.
    pub fn kripke(&self) -> &Kripke {
        self.condensed.as_ref().map_or(&self.original, |condensed| &condensed.kripke)
    }

    /// The run that a partial graph holds.
    pub fn witness(&self) -> Option<&Run> {
        match &self.basis {
            Basis::Blocks(_) => None,
            Basis::Zones(zones) => zones.witness.as_ref(),
        }
    }

    /// Merges nodes across discrete states. The model's variables get lost by that, and with them the structure that
    /// keeps decision diagrams small. So it is done only if the graph is large, and shrinks much.
    pub fn condensed_if_it_pays(mut self) -> Outcome<Quotient<'a, 'q>> {
        let tuning = self.task.tuning.quotient;
        if !tuning.merges_across_states || self.original.edge_count() <= tuning.many_edges || self.witness().is_some() {
            return Ok(self);
        }
        let node_count = self.original.graph.len();
        let classes = match &self.basis {
            Basis::Blocks(_) => bisimilar_classes(&self.original, node_count / tuning.least_gain, self.task.budget)?,
            Basis::Zones(zones) => Some(zones.classes_by_height()),
        };
        let Some(classes) = classes else { return Ok(self) };
        let condensed = Condensed::new(&self.original, &classes);
        if condensed.sizes.len() <= node_count / tuning.least_gain {
            self.task.shortcuts.raise_to(Shortcut::MergedAcrossStates, node_count - condensed.sizes.len());
            self.condensed = Some(condensed);
        }
        Ok(self)
    }

    /// The built-in checker on the formula with this index.
    pub fn checker(&self, formula: usize) -> Outcome<Checker<'_>> {
        let kripke = self.kripke();
        // UPPAAL's forms take a few passes over the graph. They keep their verdicts when the work on other queries has
        // used up the limits.
        let budget = if kripke.is_fair() { self.task.budget } else { Oversight::none().budget };
        Ok(Checker::new(kripke, &kripke.formulas[formula], budget)?)
    }

    pub fn check(&self, formula: usize) -> Outcome {
        let checker = self.checker(formula)?;
        let run = if self.task.wants_run { self.run_from_checker(&checker)? } else { None };
        Ok(self.answer(checker.verdict(), run))
    }

    /// The run that shows the built-in checker's verdict, if one can.
    pub fn run_from_checker(&self, checker: &Checker) -> Outcome<Option<Run>> {
        match checker.explain_verdict() {
            Some(route) => self.run_along(&route),
            None => Ok(None),
        }
    }

    /// The route is a witness in the graph that the checkers get. A graph of zones has at most one.
    pub fn run_along(&self, route: &Route) -> Outcome<Option<Run>> {
        let Basis::Blocks(blocks) = &self.basis else { return Ok(self.witness().cloned()) };
        let run = match &self.condensed {
            Some(condensed) => blocks.run_along(self.task, &condensed.lift(&self.original, route, self.task.budget)?),
            None => blocks.run_along(self.task, route),
        };
        run.map(Some)
    }

    /// Before any merging.
    pub fn block_count(&self) -> usize {
        match &self.basis {
            Basis::Blocks(blocks) => blocks.bisimulation.partition.blocks.len(),
            Basis::Zones(zones) => zones.nodes.len(),
        }
    }

    /// After all merging.
    pub fn class_count(&self) -> usize {
        match &self.basis {
            Basis::Blocks(blocks) if self.condensed.is_none() => blocks.bisimulation.class_count(),
            _ => self.kripke().graph.len(),
        }
    }

    pub fn answer(&self, holds: bool, run: Option<Run>) -> Answer {
        let kripke = self.kripke();
        let kind_of_blocks = if matches!(self.basis, Basis::Zones(_)) { "simulation_blocks" } else { "blocks" };
        let stats = vec![
            Stat::new(kind_of_blocks, self.block_count() as u64),
            Stat::new("merged_blocks", self.class_count() as u64),
            Stat::new("edges", kripke.edge_count() as u64),
        ];
        let mut warnings = Vec::new();
        if kripke.is_fair() && !kripke.fairly_always(&kripke.graph.all_nodes())[INITIAL_NODE] {
            warnings.push(VACUOUS.into());
        }
        Answer { holds, run, stats, warnings, ..Answer::default() }
    }
}
