//! The graph as an SMV file, and NuSMV's answers in terms of the model.

use std::path::Path;
use std::rc::Rc;

use untime_nusmv::{self as nusmv, Counterexample, Ctl, Failure, Graph as _, Key, Layout, Smv};

use super::graph::{Basis, Quotient};
use super::view::{Valuations, View};
use crate::engine::shared::graph::Route;
use crate::engine::{Heading, Outcome, Stop};
use crate::query::Property;
use crate::run::Run;
use crate::run::evidence::{Evidence, examine};
use crate::tuning::Shortcut;

/// Who gets a file.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reader {
    /// It names every variable that the graph has, for their own specifications.
    User,
    Program,
}

impl Quotient<'_, '_> {
    /// A file for people, with a header and a legend.
    pub fn smv_to_export(&mut self, property: Option<&Property>, heading: &Heading) -> Outcome<String> {
        let mut header = heading.lines();
        header.extend(self.explanation(property));
        let valuations = Valuations::new(self)?;
        let mut file = self.write(&valuations, &self.kripke().formulas, &header, Reader::User)?;
        self.add_legend(&mut file, &valuations)?;
        Ok(file.into_text())
    }

    /// One answer for each formula of the graph, whose queries these are.
    pub fn check_by_nusmv(&mut self, properties: &[&Property], program: &Path) -> Outcome<Vec<Outcome>> {
        // A graph of zones has its witness at hand, if there is one.
        let wants_routes = self.task.wants_run && matches!(self.basis, Basis::Blocks(_));
        let valuations = Valuations::new(self)?;
        // NuSMV shows only counterexamples, so the witness of an existential formula is that to its negation.
        let is_negated = |formula: &Ctl| wants_routes && formula.is_existential();
        let formulas = &self.kripke().formulas;
        let specify =
            |formula: &Rc<Ctl>| if is_negated(formula) { Ctl::negated(formula.clone()) } else { formula.clone() };
        let specifications: Vec<_> = formulas.iter().map(specify).collect();

        let file = self.write(&valuations, &specifications, &[], Reader::Program)?;
        let answers = file.check_all(program, wants_routes, &|child| self.task.budget.stops_child(child));
        self.task.budget.forget_child();
        let mut outcomes = Vec::new();
        for (index, mut answer) in answers.map_err(|failure| self.stop_for(failure))?.into_iter().enumerate() {
            answer.holds ^= is_negated(&formulas[index]);
            let run =
                if self.task.wants_run { self.run_beside_nusmv(properties[index], index, &answer) } else { Ok(None) };
            outcomes.push(run.map(|run| self.answer(answer.holds, run)));
        }
        Ok(outcomes)
    }

    pub fn tells_entries_apart(&self) -> bool {
        matches!(&self.basis, Basis::Blocks(blocks) if blocks.observer.tells_entries_apart())
    }

    fn write(&self, valuations: &Valuations, formulas: &[Rc<Ctl>], header: &[String], reader: Reader) -> Outcome<Smv> {
        let tuning = self.task.tuning.quotient;
        let view = View { kripke: self.kripke(), valuations };
        let mut layout = Layout::default();
        layout.omits_others = reader == Reader::Program;
        if tuning.omits_variables {
            layout.many_variables = Some(tuning.many_variables);
        }
        if tuning.may_number_states && self.condensed.is_none() {
            layout.most_nodes = Some(tuning.few_nodes + view.kripke.edge_count() * tuning.nodes_per_edge);
        }
        let formulas: Vec<_> = formulas.iter().map(Rc::as_ref).collect();
        let should_stop = || self.task.budget.check().is_err();
        let file = Smv::with_layout(&view, &formulas, header, layout, &should_stop);
        let file = file.map_err(|failure| self.stop_for(failure))?;
        match file.key() {
            Key::Variables(kept) => {
                self.task.shortcuts.raise_to(Shortcut::OmittedVariables, view.variables().len() - kept.len());
            }
            _ => self.task.shortcuts.raise_to(Shortcut::NumberedStates, view.states()),
        }
        Ok(file)
    }

    /// NuSMV's own run, if it shows the verdict. For a nested formula NuSMV may follow an operand that does not, and
    /// for a Boolean combination it shows nothing. The built-in checker then finds the run; the verdict stays NuSMV's.
    fn run_beside_nusmv(&self, property: &Property, formula: usize, answer: &nusmv::Answer) -> Outcome<Option<Run>> {
        if let Some(counterexample) = &answer.counterexample {
            let route = self.route_of(counterexample)?;
            if !route.edges.is_empty()
                && let Some(mut run) = self.run_along(&route)?
                && examine(self.task.timer(), property, answer.holds, &mut run)? == Evidence::Shown
            {
                return Ok(Some(run));
            }
        }
        let checker = self.checker(formula)?;
        if checker.verdict() != answer.holds {
            return Ok(None);
        }
        self.run_from_checker(&checker)
    }

    /// If a limit has been reached, that is the reason, whatever the failure says.
    fn stop_for(&self, failure: Failure) -> Stop {
        match self.task.budget.check() {
            Ok(()) => Stop::Unknown(failure.to_string()),
            Err(gave_up) => gave_up.into(),
        }
    }

    /// The edges behind NuSMV's path.
    fn route_of(&self, counterexample: &Counterexample) -> Outcome<Route> {
        let states = &counterexample.states;
        let mut edges = Vec::new();
        for ((source, _), (target, marks)) in states.iter().zip(states.iter().skip(1)) {
            let Some(edge) = self.edge_between(*source, *target, marks) else {
                return Err(self.stop_for(Failure::Unreadable("its trace takes an edge that does not exist".into())));
            };
            edges.push(edge);
        }
        Ok(Route { edges, loop_start: counterexample.loop_start })
    }

    /// The first that has at least these marks.
    fn edge_between(&self, source: usize, target: usize, marks: &[u32]) -> Option<usize> {
        let graph = &self.kripke().graph;
        let has_marks = |edge| marks.iter().all(|mark| self.kripke().marks_of(edge).contains(mark));
        graph.edges(source).find(|&edge| graph.target(edge) == target && has_marks(edge))
    }
}
