//! The quotient as an SMV file, and NuSMV's answers in terms of the quotient.

use untime_nusmv::{Counterexample, Ctl, Failure, Graph as _, Smv};

use super::Quotient;
use super::view::View;
use crate::engine::shared::graph::Route;
use crate::engine::{Heading, Outcome, Stop};
use crate::tuning::Shortcut;

impl Quotient<'_, '_> {
    /// A file for people: it has every variable of the model, and a legend.
    pub fn smv_to_export(&mut self, formula: Option<&Ctl>, heading: &Heading) -> Outcome<String> {
        let mut header = heading.lines();
        header.extend(self.explanation());
        let view = View::new(&self.kripke, &self.observer, self.task.network, &mut self.space);
        let mut file = self.write(&view, formula, &header)?;
        self.add_legend(&mut file)?;
        Ok(file.into_text())
    }

    /// A file that nobody will read. NuSMV slows down with the number of variables, so some may be left out.
    pub fn smv_to_check(&mut self, formula: &Ctl) -> Outcome<Smv> {
        let tuning = self.task.tuning.quotient;
        let mut view = View::new(&self.kripke, &self.observer, self.task.network, &mut self.space);
        let variable_count = view.variables().len();
        if tuning.omits_variables && variable_count > tuning.many_variables {
            view = view.without_determined_variables(self.task.budget)?;
            self.task.shortcuts.raise_to(Shortcut::OmittedVariables, variable_count - view.variables().len());
        }
        self.write(&view, Some(formula), &self.explanation())
    }

    fn write(&self, view: &View, formula: Option<&Ctl>, header: &[String]) -> Outcome<Smv> {
        let should_stop = || self.task.budget.check().is_err();
        Smv::new(view, formula, header, &should_stop).map_err(|failure| self.stop_for(failure))
    }

    /// The lines that say what the graph is.
    fn explanation(&self) -> Vec<String> {
        let kind = match self.simulation {
            None => "A time-abstracting bisimulation quotient",
            Some(_) => "The bisimulation is too large, so this is a simulation quotient, exact for this query only",
        };
        let step = match self.simulation {
            None => "an action, or a delay into the next block",
            Some(_) => "a delay and an action",
        };
        let paths = if self.observer.is_fair {
            "The fair paths that never stop are the runs in which time diverges."
        } else {
            "Paths are UPPAAL's maximal ones: a block that can wait for ever, or do nothing more, has a loop."
        };
        let blocks = self.kripke.partition.blocks.len();
        let classes = self.kripke.class_count();
        let mut lines = vec![
            format!("{kind}: {blocks} blocks, {classes} after merging."),
            format!("A step is {step}. The legend at the end gives each block's zone."),
            paths.into(),
        ];
        if self.observer.scopes.len() > 1 {
            lines.push(
                "A bounded operator takes one step (EX) into its own scope, which resets the clock `elapsed`.".into(),
            );
        }
        if self.observer.has_labelled_operand() {
            lines.push(
                "The temporal operands of the ^k operators were labelled beforehand by untime; NuSMV decides the rest."
                    .into(),
            );
        }
        lines
    }

    fn add_legend(&mut self, file: &mut Smv) -> Outcome<()> {
        file.remark("");
        file.remark("Legend");
        let classes = self.describe_classes()?;
        for of_one_place in classes.chunk_by(|class, next| class.place == next.place) {
            file.remark(&self.describe_place(of_one_place[0].place));
            for class in of_one_place {
                file.remark(&format!("  block {}: {}", class.number, class.zones));
            }
        }
        Ok(())
    }

    /// If a limit has been reached, that is the reason, whatever the failure says.
    pub fn stop_for(&self, failure: Failure) -> Stop {
        match self.task.budget.check() {
            Ok(()) => Stop::Unknown(failure.to_string()),
            Err(gave_up) => gave_up.into(),
        }
    }

    /// The edges behind NuSMV's path.
    pub fn route_of(&self, counterexample: &Counterexample) -> Outcome<Route> {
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
        let graph = &self.kripke.graph;
        let has_marks = |edge| marks.iter().all(|mark| self.kripke.marks_of(edge).contains(mark));
        graph.edges(source).find(|&edge| graph.target(edge) == target && has_marks(edge))
    }
}
