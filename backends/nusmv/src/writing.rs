//! The SMV file.

use std::fmt::Write;

use crate::diagram::{Diagram, Rows, any_of};
use crate::encoding::{Column, Encoding};
use crate::names::{Names, comment};
use crate::{Ctl, Failure, Graph};

/// `E[f U g]` may repeat its operands, so a deeply nested formula is written out at a length that is exponential.
const LONGEST_FORMULA: usize = 1 << 20;

/// An SMV file, with what it takes to read NuSMV's answer about it.
pub struct Smv {
    pub(crate) text: String,
    pub(crate) columns: Vec<Column>,
    /// The variable that is true in the sink, and those of the marks.
    pub(crate) sink: Option<String>,
    pub(crate) marks: Vec<(u32, String)>,
}

/// The states where a proposition holds, among those of the graph.
struct States<'a> {
    columns: &'a [Column],
    holds: &'a [bool],
}

impl Rows for States<'_> {
    type Row = u32;
    const IS_PARTIAL: bool = true;

    fn levels(&self) -> usize {
        self.columns.len()
    }

    fn key(&self, state: u32, level: usize) -> u64 {
        self.columns[level].values[state as usize].into()
    }

    fn test(&self, level: usize, keys: &[u64]) -> String {
        any_of(keys.iter().map(|&value| self.columns[level].test(value as u32, false)))
    }

    fn holds(&self, state: u32) -> bool {
        self.holds[state as usize]
    }
}

/// The edges: a level for each column, whose key is the value before and after, and then one for each mark.
struct Relation<'a> {
    columns: &'a [Column],
    marks: &'a [(u32, String)],
}

impl<'a> Rows for Relation<'a> {
    type Row = (u32, u32, &'a [u32]);
    const IS_PARTIAL: bool = false;

    fn levels(&self) -> usize {
        self.columns.len() + self.marks.len()
    }

    fn key(&self, (source, target, marks): Self::Row, level: usize) -> u64 {
        match self.columns.get(level) {
            Some(Column { values, .. }) => {
                u64::from(values[source as usize]) << 32 | u64::from(values[target as usize])
            }
            None => marks.contains(&self.marks[level - self.columns.len()].0).into(),
        }
    }

    fn test(&self, level: usize, keys: &[u64]) -> String {
        any_of(keys.iter().map(|&key| match self.columns.get(level) {
            Some(column) => format!("{}#{}#{}", column.name, key >> 32, key as u32),
            None => format!("{}next({})", if key == 0 { "!" } else { "" }, self.marks[level - self.columns.len()].1),
        }))
    }

    fn holds(&self, _: Self::Row) -> bool {
        true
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
        let mut names = Names::new();
        let Encoding { columns, declarations, definitions, constants } = Encoding::new(graph, &mut names);
        let propositions: Vec<_> = graph.propositions().iter().map(|each| names.fresh(&each.name)).collect();
        let marks = graph
            .fairness()
            .iter()
            .filter_map(|each| each.mark.as_ref())
            .map(|(mark, name)| (*mark, names.fresh(name)))
            .collect();
        let sink = (!graph.fairness().is_empty()).then(|| names.fresh("stopped"));
        let mut smv = Smv { text: header.iter().map(|line| comment("", line)).collect(), columns, sink, marks };

        let mut specification = String::new();
        if let Some(formula) = formula {
            formula
                .write(false, &propositions, LONGEST_FORMULA, &mut specification)
                .map_err(|_| Failure::FormulaTooLong)?;
            smv.text += &comment("", &format!("In CTL: {specification}"));
        }
        smv.text += "\nMODULE main\n";
        smv.declare(&declarations, &mut names);
        smv.section(
            "CONSTANTS",
            &constants
                .into_iter()
                .reduce(|all, one| format!("{all}, {one}"))
                .map_or(String::new(), |all| format!("  {all};\n")),
        );
        smv.section("DEFINE", &definitions);
        smv.define_propositions(graph, &propositions, stop).ok_or(Failure::Stopped)?;
        smv.demand_fairness(graph, &propositions);
        smv.section("CTLSPEC", &if specification.is_empty() { specification } else { format!("  {specification}\n") });
        smv.define_behaviour(graph, stop).ok_or(Failure::Stopped)?;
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

    fn section(&mut self, keyword: &str, body: &str) {
        if !body.is_empty() {
            let _ = write!(self.text, "\n{keyword}\n{body}");
        }
    }

    fn declare(&mut self, declarations: &str, names: &mut Names) {
        let sink = self.sink.iter().map(|sink| {
            format!("  {sink} : boolean;  -- any path may stop for good, so that each state has a fair one\n")
        });
        let marks = self.marks.iter().map(|(_, name)| format!("  {name} : boolean;  -- about the last step\n"));
        let all: String = sink.chain([declarations.into()]).chain(marks).collect();
        self.section(
            "VAR",
            &if all.is_empty() {
                format!("  {} : boolean;  -- a module needs a variable\n", names.fresh("unused"))
            } else {
                all
            },
        );
    }

    fn define_propositions(&mut self, graph: &impl Graph, names: &[String], stop: &dyn Fn() -> bool) -> Option<()> {
        let (mut states, mut body): (Vec<_>, _) = ((0..graph.states() as u32).collect(), String::new());
        let awake = self.sink.as_ref().map_or(String::new(), |sink| format!("!{sink} & "));
        for (proposition, name) in graph.propositions().iter().zip(names) {
            let (rows, mut parts) = (States { columns: &self.columns, holds: &proposition.holds }, String::new());
            let root = Diagram::write(&rows, &mut states, name, &mut parts, stop)?;
            let _ = write!(body, "{}  {name} := {awake}{root};\n{parts}", comment("  ", &proposition.meaning));
        }
        self.section("DEFINE", &body);
        Some(())
    }

    fn demand_fairness(&mut self, graph: &impl Graph, propositions: &[String]) {
        let (mut marks, mut lines) = (self.marks.iter(), String::new());
        for (fairness, sink) in graph.fairness().iter().zip(self.sink.iter().cycle()) {
            let mark = fairness
                .mark
                .as_ref()
                .and_then(|_| marks.next())
                .map_or(String::new(), |(_, name)| format!(" | {name}"));
            let _ = write!(lines, "\nFAIRNESS {}{mark} | {sink}", propositions[fairness.proposition]);
        }
        self.text.extend((!lines.is_empty()).then(|| lines + "\n"));
    }

    fn define_behaviour(&mut self, graph: &impl Graph, stop: &dyn Fn() -> bool) -> Option<()> {
        let flags = self.sink.iter().chain(self.marks.iter().map(|(_, name)| name)).map(|name| format!("!{name}"));
        let initial: Vec<_> =
            self.columns.iter().map(|column| column.test(column.values[0], false)).chain(flags).collect();
        self.section(
            "INIT",
            &if initial.is_empty() { String::new() } else { format!("  {}\n", initial.join("\n  & ")) },
        );

        let edges = |source| graph.edges(source).map(move |(target, marks)| (source as u32, target as u32, marks));
        let (mut edges, mut parts): (Vec<_>, _) = ((0..graph.states()).flat_map(edges).collect(), String::new());
        let (relation, mut changes) = (Relation { columns: &self.columns, marks: &self.marks }, String::new());
        for (level, column) in self.columns.iter().enumerate() {
            let keys: rustc_hash::FxHashSet<_> = edges.iter().map(|&edge| relation.key(edge, level)).collect();
            for key in keys.into_iter().collect::<std::collections::BTreeSet<_>>() {
                let (before, after) = (column.test((key >> 32) as u32, false), column.test(key as u32, true));
                let _ = writeln!(changes, "  {} := {before} & {after};", relation.test(level, &[key]));
            }
        }
        let root = Diagram::write(&relation, &mut edges, "edges#", &mut parts, stop)?;
        let trans = self.sink.as_ref().map_or(root.clone(), |sink| format!("next({sink}) | !{sink} & {root}"));
        self.section("TRANS", &format!("  {trans}\n"));
        self.section("-- What a step may do to each variable.\nDEFINE", &changes);
        self.section("-- The edges, as a decision diagram over the variables in their order.\nDEFINE", &parts);
        Some(())
    }
}
