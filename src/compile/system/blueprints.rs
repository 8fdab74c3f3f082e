//! What a name on the system line, or to the right of `=`, can stand for.

use rustc_hash::FxHashMap;

use crate::compile::Built;
use crate::syntax::ast::{Instantiation, Name, Parameter};
use crate::syntax::document::Document;

#[derive(Clone, Copy)]
pub(super) enum Blueprint<'d> {
    /// By its index in the document.
    Template(usize),
    Instantiation {
        syntax: &'d Instantiation,
        /// The index of the blueprint that it instantiates.
        base: usize,
        /// How many of the scopes outside templates were open where it stands.
        visible_scopes: usize,
    },
    /// A live sequence chart, which makes no process.
    Chart,
}

#[derive(Default)]
pub(super) struct Blueprints<'d> {
    /// One whose name has been taken over stays, as the base of others.
    all: Vec<Blueprint<'d>>,
    by_name: FxHashMap<&'d str, usize>,
}

impl<'d> Blueprint<'d> {
    pub fn parameters(self, document: &'d Document) -> &'d [Parameter] {
        match self {
            Blueprint::Template(index) => &document.templates[index].parameters,
            Blueprint::Instantiation { syntax, .. } => &syntax.parameters,
            Blueprint::Chart => &[],
        }
    }

    /// How many of the scopes outside templates it sees. The first is the global one.
    pub fn visible_scopes(self) -> usize {
        match self {
            Blueprint::Template(_) => 1,
            Blueprint::Instantiation { visible_scopes, .. } => visible_scopes,
            Blueprint::Chart => 0,
        }
    }
}

impl<'d> Blueprints<'d> {
    /// The charts too.
    pub fn of_templates(document: &'d Document) -> Built<Blueprints<'d>> {
        let mut blueprints = Blueprints::default();
        for chart in &document.charts {
            blueprints.add(chart, Blueprint::Chart);
        }
        for (index, template) in document.templates.iter().enumerate() {
            let name = &template.name;
            if blueprints.add(name, Blueprint::Template(index)).is_some() {
                return Err(name.span().error(format!("there are two templates called `{}`", name.as_str())));
            }
        }
        Ok(blueprints)
    }

    /// It may take over the name of a template, as in `P = P(1);`.
    pub fn add_instantiation(&mut self, syntax: &'d Instantiation, visible_scopes: usize) -> Built<()> {
        let name = &syntax.name;
        let base = self.index_of(&syntax.template)?;
        let hidden = self.add(name, Blueprint::Instantiation { syntax, base, visible_scopes });
        if matches!(hidden, Some(Blueprint::Instantiation { .. })) {
            return Err(name.span().error(format!("`{}` is declared twice", name.as_str())));
        }
        Ok(())
    }

    /// Gives the blueprint that had the name before.
    fn add(&mut self, name: &'d Name, blueprint: Blueprint<'d>) -> Option<Blueprint<'d>> {
        let hidden = self.by_name.insert(name.as_str(), self.all.len());
        self.all.push(blueprint);
        hidden.map(|index| self.all[index])
    }

    pub fn get(&self, index: usize) -> Blueprint<'d> {
        self.all[index]
    }

    pub fn named(&self, name: &Name) -> Built<Blueprint<'d>> {
        Ok(self.get(self.index_of(name)?))
    }

    fn index_of(&self, name: &Name) -> Built<usize> {
        let Some(&index) = self.by_name.get(name.as_str()) else {
            let error = name.span().error(format!("there is no template `{}`", name.as_str()));
            return Err(error.suggesting(name.as_str(), self.by_name.keys().copied()));
        };
        Ok(index)
    }
}
