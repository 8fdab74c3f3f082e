//! Writes a system as the text of an SMV file.

mod expressions;
mod phrase;
mod words;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use untime_nusmv::comment_lines;

use super::ctl::Ctl;
use super::system::{Claim, Definition, Section, Specification, System, Update};
use super::terms::{Domain, Role, Term, Terms, VariableId};
use crate::budget::Budget;
use crate::engine::Outcome;
use crate::network::Junction;
use expressions::{Defined, Printer, Sort};
use phrase::{Binding, Phrase, lines_of};

const INDENT: &str = "  ";

struct Writer<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
    printer: Printer<'a>,
    text: String,
}

/// `variables` are all that the system has, in the order in which they are declared.
pub(super) fn write(
    terms: &Terms,
    system: &System,
    variables: &[VariableId],
    header: &[String],
    budget: &Budget,
) -> Outcome<String> {
    let mut writer =
        Writer { terms, budget, printer: Printer::new(terms, roots(terms, system), variables), text: String::new() };
    let by_variable: FxHashMap<_, _> = system.updates.iter().map(|update| (update.variable, update)).collect();
    let updates: Vec<_> = variables.iter().filter_map(|variable| by_variable.get(variable).copied()).collect();

    for paragraph in header {
        writer.comment("", paragraph);
    }
    writer.text += "\nMODULE main\n";
    writer.declarations(variables, &updates);
    writer.definitions(&system.definitions, variables);
    let mut file = std::mem::take(&mut writer.text);

    writer.transitions(system)?;
    writer.updates(&updates)?;
    writer.sections("FAIRNESS", &system.fairness)?;
    let behaviour = std::mem::take(&mut writer.text);
    for specification in &system.specifications {
        writer.specification(specification);
    }
    let specifications = std::mem::take(&mut writer.text);

    let labelled = std::mem::take(&mut writer.printer.labelled);
    writer.helpers("Guards and other parts with a meaning of their own.", labelled);
    file += &std::mem::take(&mut writer.text);
    file += &behaviour;
    let numbered = std::mem::take(&mut writer.printer.numbered);
    writer.helpers("Parts that are long, or used more than once.", numbered);
    Ok(file + &writer.text + &specifications)
}

/// A value of the domain as it is written: a Boolean as a truth.
fn as_written(terms: &Terms, domain: &Domain, number: Term) -> Term {
    if matches!(domain, Domain::Boolean) { terms.is_not_zero(number) } else { number }
}

fn roots(terms: &Terms, system: &System) -> Vec<Term> {
    let mut roots = system.outer_terms().split_off(system.definitions.len());
    roots.extend(system.definitions.iter().map(|definition| as_written(terms, &definition.domain, definition.value)));
    for update in &system.updates {
        let variable = terms.variable(update.variable);
        roots
            .extend(update.arms.iter().flat_map(|arm| [arm.condition, as_written(terms, &variable.domain, arm.value)]));
    }
    roots
}

impl Writer<'_> {
    fn comment(&mut self, indent: &str, text: &str) {
        for line in lines_of(text) {
            self.text += &comment_lines(indent, &line);
        }
    }

    fn statement(&mut self, indent: &str, text: &str) {
        for (index, line) in lines_of(text).into_iter().enumerate() {
            let further = if index == 0 { "" } else { "    " };
            self.text += &format!("{indent}{further}{line}\n");
        }
    }

    fn declarations(&mut self, variables: &[VariableId], updates: &[&Update]) {
        if !updates.is_empty() {
            self.text += "\nVAR\n";
        }
        for update in updates {
            self.declaration(update.variable);
            if let Some(comment) = &update.comment {
                self.text.pop();
                self.text += &comment_lines(INDENT, comment);
            }
        }
        self.text += "\nIVAR\n";
        for &variable in variables {
            if self.terms.variable(variable).role == Role::Input {
                self.declaration(variable);
            }
        }
    }

    fn declaration(&mut self, variable: VariableId) {
        let declared = self.terms.variable(variable);
        let values = match (&declared.domain, self.printer.sort_of(self.terms.read(variable))) {
            (Domain::Boolean, _) => "boolean".into(),
            (Domain::Symbols(symbols), _) => format!("{{{}}}", symbols.join(", ")),
            (Domain::Numbers(_), Sort::Word(format)) => format.declaration(),
            (Domain::Numbers(interval), _) => format!("{}..{}", interval.low, interval.high),
        };
        self.statement(INDENT, &format!("{} : {values};", declared.identifier));
    }

    /// `like` has the sort that is wanted.
    fn value(&mut self, domain: &Domain, number: Term, like: Term) -> String {
        if let Domain::Symbols(symbols) = domain {
            return symbols[self.terms.constant(number).expect("a location is a constant") as usize].clone();
        }
        let sort = self.printer.sort_of(like);
        if let Domain::Numbers(interval) = domain
            && sort == Sort::Integer
        {
            return self.printer.integer_within(number, *interval).tighter_than(Binding::Loosest);
        }
        self.printer.phrase(as_written(self.terms, domain, number), sort).tighter_than(Binding::Loosest)
    }

    fn definitions(&mut self, definitions: &[Definition], variables: &[VariableId]) {
        // The location of a process that has only one must be declared somewhere.
        let symbols_of =
            |domain: &Domain| if let Domain::Symbols(symbols) = domain { symbols.clone() } else { Vec::new() };
        let mut symbols: BTreeSet<_> =
            definitions.iter().flat_map(|definition| symbols_of(&definition.domain)).collect();
        for declared in variables.iter().flat_map(|&variable| symbols_of(&self.terms.variable(variable).domain)) {
            symbols.remove(&declared);
        }
        if !symbols.is_empty() {
            self.statement("\n", &format!("CONSTANTS {};", Vec::from_iter(symbols).join(", ")));
        }
        if !definitions.is_empty() {
            self.text += "\nDEFINE\n";
        }
        for Definition { identifier, domain, value, comment } in definitions {
            let written = as_written(self.terms, domain, *value);
            let mut text = self.value(domain, *value, written);
            if self.terms.constant(written).is_none() {
                text = self.printer.truth(written).text;
                self.printer.alias(written, identifier);
            }
            self.defined(Defined { identifier: identifier.clone(), text, comment: comment.clone() });
        }
    }

    fn defined(&mut self, defined: Defined) {
        if let Some(comment) = &defined.comment {
            self.comment(INDENT, comment);
        }
        self.statement(INDENT, &format!("{} := {};", defined.identifier, defined.text));
    }

    fn helpers(&mut self, comment: &str, helpers: Vec<Defined>) {
        if !helpers.is_empty() {
            self.text += &format!("\n{}DEFINE\n", comment_lines("", comment));
        }
        for helper in helpers {
            self.defined(helper);
        }
    }

    fn transitions(&mut self, system: &System) -> Outcome<()> {
        self.text += "\n";
        self.comment("", "Where each step is possible.");
        for arm in system.steps.iter().filter(|arm| arm.value != Term::TRUE) {
            self.budget.check()?;
            let sides = [self.printer.truth(arm.condition), self.printer.truth(arm.value)];
            self.statement("", &format!("TRANS {}", Phrase::joined(sides, "->", Binding::Loosest).text));
        }
        self.sections("TRANS", &system.constraints)
    }

    fn sections(&mut self, keyword: &str, sections: &[Section]) -> Outcome<()> {
        for section in sections {
            self.text += "\n";
            self.comment("", &section.comment);
            for &truth in &section.truths {
                self.budget.check()?;
                let phrase = self.printer.truth(truth);
                self.statement("", &format!("{keyword} {}", phrase.text));
            }
        }
        Ok(())
    }

    fn updates(&mut self, updates: &[&Update]) -> Outcome<()> {
        if !updates.is_empty() {
            self.text += "\nASSIGN\n";
        }
        for update in updates {
            self.budget.check()?;
            self.update(update);
        }
        Ok(())
    }

    fn update(&mut self, update: &Update) {
        let variable = self.terms.variable(update.variable);
        let identifier = &variable.identifier;
        let like = self.terms.read(update.variable);
        let initial = self.value(&variable.domain, self.terms.number(update.initial), like);
        self.statement(INDENT, &format!("init({identifier}) := {initial};"));

        let mut lines = Vec::new();
        let mut otherwise = identifier.clone();
        for arm in update.arms.iter().filter(|arm| arm.condition != Term::FALSE) {
            let value = self.value(&variable.domain, arm.value, like);
            if arm.condition == Term::TRUE {
                otherwise = value;
                break;
            }
            lines.push(format!("{} : {value};", self.printer.truth(arm.condition).tighter_than(Binding::Loosest)));
        }
        if lines.is_empty() {
            self.statement(INDENT, &format!("next({identifier}) := {otherwise};"));
            return;
        }
        self.statement(INDENT, &format!("next({identifier}) := case"));
        for line in lines.into_iter().chain([format!("TRUE : {otherwise};")]) {
            self.statement("    ", &line);
        }
        self.statement(INDENT, "esac;");
    }

    fn specification(&mut self, specification: &Specification) {
        let name = specification.name.as_ref().map(|name| format!("NAME {name} := ")).unwrap_or_default();
        let text = match &specification.claim {
            Claim::Invariant(truth) => format!("INVARSPEC {name}{}", self.printer.truth(*truth).text),
            Claim::Ctl(formula) => format!("CTLSPEC {name}{}", self.formula(formula).text),
        };
        self.text += "\n";
        self.statement("", &text);
    }

    fn formula(&mut self, formula: &Ctl) -> Phrase {
        match formula {
            Ctl::State(truth) => self.printer.truth(*truth),
            Ctl::Not(operand) => match &**operand {
                Ctl::State(truth) => self.printer.truth(self.terms.not(*truth)),
                Ctl::Until(left, right) if left.is(Term::TRUE) => self.prefixed("AG", &right.negated()),
                Ctl::Always(kept) => self.prefixed("AF", &kept.negated()),
                other => self.formula(other).negated(),
            },
            Ctl::Junction(junction, operands) => {
                let operands: Vec<_> = operands.iter().map(|operand| self.formula(operand)).collect();
                Phrase::joined(operands, if *junction == Junction::And { "&" } else { "|" }, Binding::Junction)
            }
            Ctl::Next(operand) => self.prefixed("EX", operand),
            Ctl::Always(operand) => self.prefixed("EG", operand),
            Ctl::Until(left, right) if left.is(Term::TRUE) => self.prefixed("EF", right),
            Ctl::Until(left, right) => {
                let text =
                    format!("E [ {} U {} ]", self.formula(left).into_primary(), self.formula(right).into_primary());
                Phrase::new(text, Binding::Loosest)
            }
        }
    }

    fn prefixed(&mut self, operator: &str, operand: &Ctl) -> Phrase {
        Phrase::new(format!("{operator} {}", self.formula(operand).into_primary()), Binding::Loosest)
    }
}
