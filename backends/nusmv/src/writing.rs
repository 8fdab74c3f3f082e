//! The SMV file.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt::Write;

use crate::comments::comment;
use crate::diagram::Diagram;
use crate::encoding::{Column, Encoding, MarkVariable};
use crate::names::Names;
use crate::rows::{Edge, Relation, States};
use crate::specification::specification;
use crate::{Ctl, Failure, Fairness, Graph, Key, Layout};

/// An SMV file, with what it takes to read NuSMV's answer about it.
pub struct Smv {
    pub(crate) text: String,
    pub(crate) columns: Vec<Column>,
    /// The variable that is true in the sink. There is one exactly if there are fairness conditions.
    pub(crate) sink: Option<String>,
    /// One for each fairness condition that has a mark, in their order.
    pub(crate) marks: Vec<MarkVariable>,
    key: Key,
    /// How many formulas the file has.
    pub(crate) formula_count: usize,
}

/// The variables of a file and its edges, which decide whether the choice of variables will do.
struct Draft {
    key: Key,
    names: Names,
    encoding: Encoding,
    /// The identifier of each.
    propositions: Vec<String>,
    marks: Vec<MarkVariable>,
    edges: Edges,
}

/// The edges as a decision diagram.
struct Edges {
    root: String,
    /// The definitions of its tests.
    changes: String,
    /// The definitions of its nodes.
    nodes: String,
}

impl Draft {
    /// The state is made of the variables with these indices, or else is a number. `None` if stopped.
    fn new(graph: &impl Graph, in_state: Option<Vec<usize>>, stop: &dyn Fn() -> bool) -> Option<Draft> {
        let mut names = Names::new();
        let mut encoding = Encoding::new(graph, in_state.as_deref().unwrap_or_default(), &mut names);
        let propositions = graph.propositions().iter().map(|proposition| names.fresh(&proposition.name)).collect();
        let marks = mark_variables(graph.fairness(), &mut names);
        let key = match in_state {
            Some(variables) => Key::Variables(variables),
            None => {
                let name = names.fresh("state");
                encoding.add_number(name.clone(), graph.states());
                Key::Number(name)
            }
        };
        let edges = Edges::new(graph, &Relation { columns: &encoding.columns, marks: &marks }, stop)?;
        Some(Draft { key, names, encoding, propositions, marks, edges })
    }

    /// Variables keep the structure behind the graph, so they are tried first.
    fn within(graph: &impl Graph, layout: Layout, stop: &dyn Fn() -> bool) -> Result<Draft, Failure> {
        let in_state = layout.state_variables(graph, stop)?;
        // A diagram asks once for each of its nodes.
        let node_count = Cell::new(0);
        let is_too_large = || {
            node_count.set(node_count.get() + 1);
            layout.most_nodes.is_some_and(|most| node_count.get() > most)
        };
        if let Some(draft) = Draft::new(graph, Some(in_state), &|| is_too_large() || stop()) {
            return Ok(draft);
        }
        if stop() {
            return Err(Failure::Stopped);
        }
        Draft::new(graph, None, stop).ok_or(Failure::Stopped)
    }
}

impl Edges {
    /// `None` if stopped.
    fn new(graph: &impl Graph, relation: &Relation, stop: &dyn Fn() -> bool) -> Option<Edges> {
        let mut edges = Vec::new();
        for source in 0..graph.states() {
            for (target, marks) in graph.edges(source) {
                edges.push(Edge { source: source as u32, target: target as u32, marks });
            }
        }
        let mut nodes = String::new();
        let root = Diagram::write(relation, &mut edges, "edges#", &mut nodes, stop)?;
        Some(Edges { root, changes: relation.define_changes(&edges), nodes })
    }
}

impl Smv {
    /// Writes the graph, with `header` as comments at the top. `stop` is asked now and then.
    pub fn new(
        graph: &impl Graph,
        formula: Option<&Ctl>,
        header: &[String],
        stop: &dyn Fn() -> bool,
    ) -> Result<Smv, Failure> {
        Smv::with_layout(graph, formula.as_slice(), header, Layout::default(), stop)
    }

    /// Like [`Smv::new`], with any number of formulas, and in a layout that suits a large graph.
    pub fn with_layout(
        graph: &impl Graph,
        formulas: &[&Ctl],
        header: &[String],
        layout: Layout,
        stop: &dyn Fn() -> bool,
    ) -> Result<Smv, Failure> {
        let Draft { key, mut names, mut encoding, propositions, marks, edges } = Draft::within(graph, layout, stop)?;
        if !layout.omits_others {
            encoding.define_others(graph, stop)?;
        }
        let sink = if graph.fairness().is_empty() { None } else { Some(names.fresh("stopped")) };
        let mut specifications = Vec::new();
        for formula in formulas {
            specifications.push(specification(formula, &propositions)?);
        }

        let formula_count = formulas.len();
        let mut smv = Smv { text: String::new(), columns: encoding.columns, sink, marks, key, formula_count };
        for line in header {
            smv.remark(line);
        }
        for specification in &specifications {
            smv.remark(&format!("In CTL: {specification}"));
        }
        smv.text += "\nMODULE main\n";
        smv.declare_variables(&encoding.declarations, &mut names);
        smv.declare_constants(encoding.constants);
        smv.section("DEFINE", &encoding.definitions);
        smv.define_propositions(graph, &propositions, stop)?;
        smv.demand_fairness(graph.fairness(), &propositions);
        for (index, specification) in specifications.iter().enumerate() {
            let name = if formula_count > 1 { format!("NAME {} := ", formula_name(index)) } else { String::new() };
            smv.section("CTLSPEC", &format!("  {name}{specification}\n"));
        }
        smv.define_initial_state();
        smv.define_edges(&edges);
        smv.section("-- How the other variables follow from the state.\nDEFINE", &encoding.helpers);
        Ok(smv)
    }

    /// What tells the states of the file apart.
    pub fn key(&self) -> &Key {
        &self.key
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
    fn define_edges(&mut self, edges: &Edges) {
        let Edges { root, changes, nodes } = edges;
        let step = match &self.sink {
            Some(sink) => format!("next({sink}) | !{sink} & {root}"),
            None => root.clone(),
        };
        self.section("TRANS", &format!("  {step}\n"));
        self.section("-- What a step may do to each variable.\nDEFINE", changes);
        self.section("-- The edges, as a decision diagram over the variables in their order.\nDEFINE", nodes);
    }
}

/// In a file with several. No other name starts so.
pub(crate) fn formula_name(index: usize) -> String {
    format!("__formula_{index}")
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
