//! The comments at the end of an exported file, which say what its states stand for.

use untime_nusmv::{Key, Smv};

use super::graph::Quotient;
use super::partition::{Table, intern};
use super::view::{Source, Valuations};
use crate::engine::Outcome;
use crate::network::Network;

impl Quotient<'_, '_> {
    /// It names only the variables that the state of the file is made of.
    pub fn add_legend(&mut self, file: &mut Smv, valuations: &Valuations) -> Outcome<()> {
        let lines = match file.key() {
            _ if self.condensed.is_some() => self.legend_of_classes(valuations)?,
            Key::Variables(in_state) => self.legend_of_places(valuations, in_state)?,
            Key::Number(name) => {
                let zones = self.describe_zones()?.into_iter().enumerate();
                zones.map(|(node, zones)| format!("{name} {node}: {zones}")).collect()
            }
            _ => Vec::new(),
        };
        file.remark("");
        file.remark("Legend");
        for line in lines {
            file.remark(&line);
        }
        Ok(())
    }

    fn legend_of_places(&self, valuations: &Valuations, in_state: &[usize]) -> Outcome<Vec<String>> {
        let network = self.task.network;
        let mut is_shown = vec![false; network.program.state.len()];
        for &variable in in_state {
            if let Source::Cell(cell) = valuations.sources[variable] {
                is_shown[cell] = true;
            }
        }
        let captions = &valuations.captions;
        let mut places = Table::default();
        let numbered = captions.by_node.iter().map(|caption| intern(&mut places, (caption.state, caption.observer)));
        let place_of: Vec<_> = numbered.collect();
        let mut nodes: Vec<_> = (0..place_of.len()).collect();
        nodes.sort_by_key(|&node| (place_of[node], captions.by_node[node].block));
        // A block is two nodes if it matters how it was entered.
        nodes.dedup_by_key(|&mut node| (place_of[node], captions.by_node[node].block));

        let zones = self.describe_zones()?;
        let mut lines = Vec::new();
        for of_one_place in nodes.chunk_by(|&node, &next| place_of[node] == place_of[next]) {
            self.task.budget.check()?;
            let first = of_one_place[0];
            let discrete = describe_cells(network, valuations.cells_of(first), &is_shown);
            lines.push(discrete + &captions.describe_observer(captions.by_node[first]));
            for &node in of_one_place {
                lines.push(format!("  block {}: {}", captions.by_node[node].block, zones[node]));
            }
        }
        Ok(lines)
    }

    /// Each class has its size, and the locations of one of its blocks.
    fn legend_of_classes(&mut self, valuations: &Valuations) -> Outcome<Vec<String>> {
        let network = self.task.network;
        let condensed = self.condensed.as_ref().expect("the graph has classes");
        let mut is_shown = vec![false; network.program.state.len()];
        for process in &network.processes {
            is_shown[process.cell as usize] = true;
        }
        let mut lines = Vec::new();
        for (class, (&member, size)) in condensed.first_members.iter().zip(&condensed.sizes).enumerate() {
            self.task.budget.check()?;
            let caption = valuations.captions.by_node[member];
            let locations = describe_cells(network, self.basis.space().cells(caption.state), &is_shown);
            let observer = valuations.captions.describe_observer(caption);
            lines.push(format!("class {class}, of size {size}: first in {locations}{observer}"));
        }
        Ok(lines)
    }
}

/// `P.A, Q.B, n = 3`, of the cells that are shown.
fn describe_cells(network: &Network, cells: &[i32], is_shown: &[bool]) -> String {
    let mut parts = Vec::new();
    for process in network.processes.iter().filter(|process| is_shown[process.cell as usize]) {
        let location = network.location_name(process, cells[process.cell as usize] as usize);
        parts.push(format!("{}.{location}", process.name));
    }
    for variable in network.variables.iter().filter(|variable| is_shown[variable.cell as usize]) {
        parts.push(format!("{} = {}", variable.name, variable.show(cells[variable.cell as usize])));
    }
    if parts.is_empty() { "the only discrete state".into() } else { parts.join(", ") }
}
