//! Types, variables and their initialisers.

use indexmap::IndexMap;

use super::names::{Access, Declared, Owner, Symbol, Variable};
use super::types::{Capability, Type, WrittenRange};
use super::{Linter, add_new};
use crate::source::Span;
use crate::syntax::ast::{self, BaseType, Binder, Dimension, Expr, ExprKind, Initialiser, Variables};

impl Linter {
    pub(super) fn declared(&mut self, syntax: &ast::Type) -> Declared {
        let prefixes = syntax.prefixes;
        let mut is_constant = prefixes.constant;
        let ty = match &syntax.base {
            BaseType::Int(None) if is_constant => Type::Integer(None),
            BaseType::Int(None) => Type::Integer(Some(WrittenRange::of_plain_int())),
            BaseType::Int(Some(ends)) => {
                for end in ends.iter() {
                    self.known_integer("the end of a range", end);
                }
                Type::Integer(Some(WrittenRange::between(&ends[0], &ends[1])))
            }
            BaseType::Scalar(size) => {
                self.size(size);
                self.scalar_sets += 1;
                Type::Scalar(self.scalar_sets)
            }
            BaseType::Bool => Type::Boolean,
            BaseType::Clock => Type::Clock,
            BaseType::Channel => Type::Channel(Capability::Plain),
            BaseType::Double => Type::Double,
            BaseType::String => Type::String,
            BaseType::Void => Type::Void,
            BaseType::Struct(groups) => self.record(groups),
            BaseType::Named(name) => match self.look_up(name) {
                Some(Symbol::Type(named)) => {
                    is_constant |= named.is_constant;
                    named.ty
                }
                _ => Type::Unknown,
            },
        };
        if matches!(ty.element(), Type::Clock | Type::Channel(_)) && (prefixes.constant || prefixes.meta) {
            self.reject(&syntax.span, "a clock or a channel can be neither `const` nor `meta`");
        }
        if matches!(syntax.base, BaseType::String) && !is_constant {
            self.reject(&syntax.span, "a string must be `const`");
        }
        let ty = match ty {
            Type::Channel(_) if prefixes.urgent => Type::Channel(Capability::Urgent),
            Type::Channel(Capability::Plain) if prefixes.broadcast => Type::Channel(Capability::Broadcast),
            ty => ty,
        };
        Declared { ty, is_constant }
    }

    /// Gives the parameters of the template that the value depends on.
    fn known_integer(&mut self, what: &str, expr: &Expr) -> Vec<usize> {
        let (value, uses) = self.watching(|linter| linter.expression(expr));
        if let Some(variable) = uses.variable.as_ref().or(uses.quantified.as_ref()) {
            self.reject(variable, format!("{what} must be known before the model runs"));
        } else if !matches!(value.ty, Type::Integer(_) | Type::Unknown) {
            self.reject(&expr.span, format!("{what} must be an integer, and this is {}", value.ty.describe()));
        }
        uses.template_parameters
    }

    fn size(&mut self, size: &Expr) {
        let parameters = self.known_integer("a size", size);
        add_new(&mut self.sizing_parameters, &parameters);
    }

    fn record(&mut self, groups: &[Variables]) -> Type {
        let mut fields = IndexMap::new();
        for group in groups {
            let base = self.declared(&group.ty);
            if matches!(base.ty.element(), Type::Channel(_) | Type::String) {
                self.reject(&group.ty.span, format!("a struct cannot hold {}", base.ty.element().describe()));
            } else if base.is_constant {
                self.reject(&group.ty.span, "a field cannot be `const`");
            }
            for declarator in &group.declarators {
                self.check_is_free(declarator.name.as_str(), &declarator.name.0);
                let ty = self.with_dimensions(base.ty.clone(), &declarator.dimensions);
                fields.insert(declarator.name.as_str().to_string(), ty);
            }
        }
        Type::record(fields)
    }

    pub(super) fn with_dimensions(&mut self, mut ty: Type, dimensions: &[Dimension]) -> Type {
        for dimension in dimensions.iter().rev() {
            let index = match dimension {
                Dimension::Type(index) => self.enumerable(index),
                Dimension::Size(size) => match &size.kind {
                    ExprKind::Name(name) if let Some(Symbol::Type(named)) = self.find(name.as_str()) => {
                        self.check_is_enumerable(&named.ty, &size.span);
                        named.ty
                    }
                    _ => {
                        self.size(size);
                        Type::Integer(Some(WrittenRange::below(size)))
                    }
                },
            };
            ty = Type::array(index, ty);
        }
        ty
    }

    fn enumerable(&mut self, syntax: &ast::Type) -> Type {
        let ty = self.declared(syntax).ty;
        self.check_is_enumerable(&ty, &syntax.span);
        ty
    }

    fn check_is_enumerable(&mut self, ty: &Type, span: &Span) {
        if !matches!(ty, Type::Integer(_) | Type::Scalar(_) | Type::Unknown) {
            self.reject(span, format!("only integers and scalars can be gone through, and this is {}", ty.describe()));
        }
    }

    /// Declares the name of a `select`, a quantifier or a loop.
    pub(super) fn bind(&mut self, binder: &Binder, access: Access) {
        let ty = self.enumerable(&binder.ty);
        self.define(&binder.name, Symbol::Variable(Variable::new(ty, access, Owner::Function)));
    }

    pub(super) fn typedef(&mut self, group: &Variables) {
        let base = self.declared(&group.ty);
        for declarator in &group.declarators {
            let ty = self.with_dimensions(base.ty.clone(), &declarator.dimensions);
            self.define(&declarator.name, Symbol::Type(Declared { ty, ..base }));
        }
    }

    pub(super) fn variables(&mut self, group: &Variables) {
        let base = self.declared(&group.ty);
        let owner = if self.function.is_some() { Owner::Function } else { Owner::Model };
        let access = match owner {
            _ if !base.is_constant => Access::Writable,
            Owner::Model => Access::Known,
            _ => Access::ReadOnly,
        };
        for declarator in &group.declarators {
            let ty = self.with_dimensions(base.ty.clone(), &declarator.dimensions);
            let mut variable = Variable::new(ty, access, owner);
            if let Some(initialiser) = &declarator.initialiser {
                let ((), uses) = self.watching(|linter| linter.initialiser(&variable.ty, initialiser));
                if let (Owner::Model, Some(unknown)) = (owner, &uses.variable) {
                    self.reject(unknown, "an initialiser must be known before the model runs");
                }
                variable.template_parameters = uses.template_parameters;
            }
            self.define(&declarator.name, Symbol::Variable(variable));
        }
    }

    fn initialiser(&mut self, ty: &Type, initialiser: &Initialiser) {
        let items = match initialiser {
            Initialiser::Value(expr) => {
                let value = self.pure("an initialiser", expr);
                return self.check_takes(ty, &value, &expr.span);
            }
            Initialiser::List(items, _) => items,
        };
        let mut position = 0;
        for (name, item) in items {
            let part = match ty {
                Type::Array(array) => {
                    if let Some(name) = name {
                        self.reject(&name.0, "the elements of an array have no names");
                    }
                    Some(&array.element)
                }
                Type::Struct(record) => {
                    let named = name.as_ref().and_then(|name| record.fields.get_index_of(name.as_str()));
                    position = named.unwrap_or(position);
                    record.fields.get_index(position).map(|(_, field)| field)
                }
                _ => None,
            };
            self.initialiser(part.unwrap_or(&Type::Unknown), item);
            position += 1;
        }
    }

    pub(super) fn check_takes(&mut self, target: &Type, value: &Type, span: &Span) {
        if !target.takes(value) {
            self.reject(span, value.mismatch(target));
        }
    }
}
