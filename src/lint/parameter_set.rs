//! Sets of the parameters of one function or template.

/// Their indices, in ascending order.
#[derive(Clone, Debug, Default)]
pub(super) struct ParameterSet(Vec<usize>);

impl ParameterSet {
    pub fn add(&mut self, parameter: usize) {
        if let Err(position) = self.0.binary_search(&parameter) {
            self.0.insert(position, parameter);
        }
    }

    pub fn add_all(&mut self, more: &ParameterSet) {
        for parameter in more.iter() {
            self.add(parameter);
        }
    }

    pub fn contains(&self, parameter: usize) -> bool {
        self.0.contains(&parameter)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().copied()
    }
}
