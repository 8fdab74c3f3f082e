//! The SMV file.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::comments::comment;
use crate::diagram::Diagram;
use crate::encoding::{Column, Encoding, MarkVariable};
use crate::names::Names;
use crate::rows::{Edge, Relation, States};
use crate::specification::specification;
use crate::{Ctl, Failure, Fairness, Graph};

/// An SMV file, with what it takes to read NuSMV's answer about it.
pub struct Smv {
    pub(crate) text: String,
    pub(crate) columns: Vec<Column>,
    /// The variable that is true in the sink. There is one exactly if there are fairness conditions.
    pub(crate) sink: Option<String>,
    /// One for each fairness condition that has a mark, in their order.
    pub(crate) marks: Vec<MarkVariable>,
}

impl Smv {
    /// Writes the graph, with `header` as comments at the top. `stop` is asked now and then.
    pub fn new(
        graph: &impl Graph,
        formula: Option<&Ctl>,
        header: &[String],
        stop: &dyn Fn() -> bool,
    ) -> Result<Smv, Failure> {
        let mut names = Names::new();
        let encoding = Encoding::new(graph, &mut names);
        let propositions: Vec<_> =
            graph.propositions().iter().map(|proposition| names.fresh(&proposition.name)).collect();
        let marks = mark_variables(graph.fairness(), &mut names);
        let sink = if graph.fairness().is_empty() { None } else { Some(names.fresh("stopped")) };
        let specification = match formula {
            Some(formula) => Some(specification(formula, &propositions)?),
            None => None,
        };

        let mut smv = Smv { text: String::new(), columns: encoding.columns, sink, marks };
        for line in header {
            smv.remark(line);
        }
        if let Some(specification) = &specification {
            smv.remark(&format!("In CTL: {specification}"));
        }
        smv.text += "\nMODULE main\n";
        smv.declare_variables(&encoding.declarations, &mut names);
        smv.declare_constants(encoding.constants);
        smv.section("DEFINE", &encoding.definitions);
        smv.define_propositions(graph, &propositions, stop)?;
        smv.demand_fairness(graph.fairness(), &propositions);
        if let Some(specification) = &specification {
            smv.section("CTLSPEC", &format!("  {specification}\n"));
        }
        smv.define_initial_state();
        smv.define_edges(graph, stop)?;
        Ok(smv)
    }

    /// Appends a comment.
    pub fn remark(&mut self, text: &str) {
        self.text += &comment("", text);
    }

    /// The content of the file.
    pub fn into_text(self) -> String {
        self.text
    }

    /// An empty section is left out.
    fn section(&mut self, keyword: &str, body: &str) {
        if !body.is_empty() {
            let _ = write!(self.text, "\n{keyword}\n{body}");
        }
    }

    fn declare_variables(&mut self, declarations: &str, names: &mut Names) {
        let mut body = String::new();
        if let Some(sink) = &self.sink {
            let _ =
                writeln!(body, "  {sink} : boolean;  -- any path may stop for good, so that each state has a fair one");
        }
        body += declarations;
        for variable in &self.marks {
            let _ = writeln!(body, "  {} : boolean;  -- about the last step", variable.name);
        }
        if body.is_empty() {
            let _ = writeln!(body, "  {} : boolean;  -- a module needs a variable", names.fresh("unused"));
        }
        self.section("VAR", &body);
    }

    fn declare_constants(&mut self, constants: BTreeSet<String>) {
        if !constants.is_empty() {
            let list = Vec::from_iter(constants).join(", ");
            self.section("CONSTANTS", &format!("  {list};\n"));
        }
    }

    /// None holds in the sink.
    fn define_propositions(
        &mut self,
        graph: &impl Graph,
        names: &[String],
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Failure> {
        let outside_sink = match &self.sink {
            Some(sink) => format!("!{sink} & "),
            None => String::new(),
        };
        let mut states: Vec<_> = (0..graph.states() as u32).collect();
        let mut body = String::new();
        for (proposition, name) in graph.propositions().iter().zip(names) {
            let rows = States { columns: &self.columns, holds: &proposition.holds };
            let mut nodes = String::new();
            let root = Diagram::write(&rows, &mut states, name, &mut nodes, stop).ok_or(Failure::Stopped)?;
            body += &comment("  ", &proposition.meaning);
            let _ = writeln!(body, "  {name} := {outside_sink}{root};");
            body += &nodes;
        }
        self.section("DEFINE", &body);
        Ok(())
    }

    /// The sink meets every condition.
    fn demand_fairness(&mut self, conditions: &[Fairness], propositions: &[String]) {
        let Some(sink) = &self.sink else { return };
        let mut marks = self.marks.iter();
        for condition in conditions {
            let _ = write!(self.text, "\nFAIRNESS {}", propositions[condition.proposition]);
            if condition.mark.is_some() {
                let variable = marks.next().expect("each mark has a variable");
                let _ = write!(self.text, " | {}", variable.name);
            }
            let _ = write!(self.text, " | {sink}");
        }
        self.text += "\n";
    }

    fn define_initial_state(&mut self) {
        let mut conjuncts: Vec<_> = self.columns.iter().map(|column| column.test(column.values[0])).collect();
        if let Some(sink) = &self.sink {
            conjuncts.push(format!("!{sink}"));
        }
        for variable in &self.marks {
            conjuncts.push(format!("!{}", variable.name));
        }
        if !conjuncts.is_empty() {
            self.section("INIT", &format!("  {}\n", conjuncts.join("\n  & ")));
        }
    }

    /// Every state may enter the sink, and none leaves it.
    fn define_edges(&mut self, graph: &impl Graph, stop: &dyn Fn() -> bool) -> Result<(), Failure> {
        let mut edges = Vec::new();
        for source in 0..graph.states() {
            for (target, marks) in graph.edges(source) {
                edges.push(Edge { source: source as u32, target: target as u32, marks });
            }
        }
        let relation = Relation { columns: &self.columns, marks: &self.marks };
        let changes = relation.define_changes(&edges);
        let mut nodes = String::new();
        let root = Diagram::write(&relation, &mut edges, "edges#", &mut nodes, stop).ok_or(Failure::Stopped)?;
        let step = match &self.sink {
            Some(sink) => format!("next({sink}) | !{sink} & {root}"),
            None => root,
        };
        self.section("TRANS", &format!("  {step}\n"));
        self.section("-- What a step may do to each variable.\nDEFINE", &changes);
        self.section("-- The edges, as a decision diagram over the variables in their order.\nDEFINE", &nodes);
        Ok(())
    }
}

fn mark_variables(conditions: &[Fairness], names: &mut Names) -> Vec<MarkVariable> {
    let mut variables = Vec::new();
    for condition in conditions {
        if let Some((mark, name)) = &condition.mark {
            variables.push(MarkVariable { mark: *mark, name: names.fresh(name) });
        }
    }
    variables
}
