//! What the nodes of a graph of zones stand for, and how a query is put to such a graph.

use std::rc::Rc;

use untime_nusmv::Ctl;

use crate::dbm::zone::Zone;
use crate::engine::Task;
use crate::engine::quotient::kripke::{Kripke, MarkedEdge, NO_MARKS};
use crate::engine::quotient::partition::{Table, intern};
use crate::engine::quotient::translation::{always, eventually};
use crate::query::{Atom, Property};
use crate::run::Run;
use crate::semantics::space::{Space, StateId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::engine::quotient) enum Role {
    Reachable,
    /// A reachable zone that meets the goal of the query with this formula.
    Goal(usize),
    /// On a path that has kept the condition of the query with this formula, since its trigger or since the start.
    Watched(usize),
    /// Stands for all that the graph leaves out. It has a loop, and no query asks for it.
    Elsewhere,
}

pub(in crate::engine::quotient) struct ZoneNode {
    pub role: Role,
    pub state: StateId,
    pub zone: Rc<Zone>,
    /// Of a watched node that is on no cycle: the length of the longest path through such nodes.
    pub height: u32,
}

pub(in crate::engine::quotient) struct Zones<'a> {
    pub space: Space<'a>,
    pub nodes: Vec<ZoneNode>,
    /// By edge: its move, where that is known.
    pub actions: Vec<Option<u32>>,
    /// Present if the graph is partial: it then holds this run alone.
    pub witness: Option<Run>,
    pub forgets_variables: bool,
}

/// An edge between nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ZoneEdge {
    pub target: usize,
    pub action: Option<u32>,
}

impl ZoneEdge {
    pub fn to(target: usize) -> ZoneEdge {
        ZoneEdge { target, action: None }
    }
}

impl ZoneNode {
    pub(super) fn elsewhere(task: Task) -> ZoneNode {
        let zone = Rc::new(Zone::everything(task.network.dimension()));
        ZoneNode { role: Role::Elsewhere, state: Space::INITIAL, zone, height: 0 }
    }
}

impl<'a> Zones<'a> {
    pub(super) fn new(space: Space<'a>) -> Zones<'a> {
        Zones { space, nodes: Vec::new(), actions: Vec::new(), witness: None, forgets_variables: false }
    }

    /// Adds the node here and to the graph.
    pub(super) fn add(&mut self, kripke: &mut Kripke, node: ZoneNode, edges: &[ZoneEdge]) {
        let unmarked = |edge: &ZoneEdge| MarkedEdge { target: edge.target as u32, marks: NO_MARKS };
        kripke.add_node(&edges.iter().map(unmarked).collect::<Vec<_>>());
        self.actions.extend(edges.iter().map(|edge| edge.action));
        self.nodes.push(node);
    }

    /// Gives the graph the formula of the next query, and its proposition. All nodes have been added.
    pub(super) fn pose(&self, kripke: &mut Kripke, property: &Property) {
        let query = kripke.formulas.len();
        let name = format!("p{}", query + 1);
        let proposition = Rc::new(Ctl::Proposition(kripke.propositions.len()));
        let (exists, is_negated) = match property {
            Property::Reach { goal, negated } => {
                // The proposition speaks of the atom as it was written.
                let holds = self.nodes.iter().map(|node| (node.role == Role::Goal(query)) != goal.is_negated);
                let extent = if goal.is_negated { "all" } else { "some" };
                kripke.define(name, format!("in {extent} of the block: {}", goal.text), holds.collect());
                (eventually(if goal.is_negated { Ctl::negated(proposition) } else { proposition }), *negated)
            }
            Property::Persist { trigger, always: kept, negated } => {
                let holds = self.nodes.iter().map(|node| node.role == Role::Watched(query));
                let since = trigger.as_ref().map_or("the start".into(), in_words);
                kripke.define(name, format!("the path has kept {} since {since}", in_words(kept)), holds.collect());
                (eventually(always(proposition)), *negated)
            }
            _ => unreachable!("only UPPAAL's five forms are simulated"),
        };
        kripke.formulas.push(if is_negated { Ctl::negated(exists) } else { exists });
    }

    /// By node, for a graph without a witness: classes whose merging adds none, as heights fall along watched paths.
    pub fn classes_by_height(&self) -> Vec<u32> {
        let mut classes = Table::default();
        self.nodes.iter().map(|node| intern(&mut classes, (node.role, node.height))).collect()
    }
}

fn in_words(atom: &Atom) -> String {
    format!("{}({})", if atom.is_negated { "!" } else { "" }, atom.text)
}
