//! Which variables of a graph become the state of its file.

use rustc_hash::FxHashMap;

use crate::{Failure, Graph};

/// How a file is kept small where the graph has many variables. By default each of them is a part of the state.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Layout {
    /// With more variables than this, one whose value follows from those before it is no part of the state.
    pub many_variables: Option<usize>,
    /// If the diagram of the edges needs more nodes than this, the state is a plain number and no variable.
    pub most_nodes: Option<usize>,
    /// Variables outside the state are left out of the file. Otherwise they are defined, under the same names.
    pub omits_others: bool,
}

/// What tells the states of a file apart.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Key {
    /// The variables with these indices, in ascending order.
    Variables(Vec<usize>),
    /// The number of the state in the graph, in a variable with this name.
    Number(String),
}

impl Layout {
    /// The indices of the variables that make up the state, unless that is a number.
    pub(crate) fn state_variables(&self, graph: &impl Graph, stop: &dyn Fn() -> bool) -> Result<Vec<usize>, Failure> {
        let count = graph.variables().len();
        if self.many_variables.is_some_and(|many| count > many) {
            informative_variables(graph, stop)
        } else {
            Ok((0..count).collect())
        }
    }
}

/// Those that tell apart two states which agree on all variables before them.
fn informative_variables(graph: &impl Graph, stop: &dyn Fn() -> bool) -> Result<Vec<usize>, Failure> {
    // States that agree on the variables so far are in one group.
    let mut group_of = vec![0; graph.states()];
    let mut group_count = 1;
    let mut informative = Vec::new();
    for variable in 0..graph.variables().len() {
        if stop() {
            return Err(Failure::Stopped);
        }
        if group_count == graph.states() {
            break;
        }
        let mut finer_groups = FxHashMap::default();
        for (state, group) in group_of.iter_mut().enumerate() {
            let next_number = finer_groups.len();
            *group = *finer_groups.entry((*group, graph.value(state, variable))).or_insert(next_number);
        }
        if finer_groups.len() > group_count {
            informative.push(variable);
        }
        group_count = finer_groups.len();
    }
    Ok(informative)
}
