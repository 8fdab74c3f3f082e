//! Types, variables and their initialisers.

use indexmap::IndexMap;

use super::Linter;
use super::names::{Access, Declared, Owner, Symbol, Variable};
use super::parameter_set::ParameterSet;
use super::types::{Capability, Struct, Type, WrittenRange};
use super::uses::Watched;
use crate::source::Span;
use crate::syntax::ast::{
    self, BaseType, Binder, Dimension, Expr, ExprKind, Initialiser, IntRange, ListItem, Variables,
};

impl Linter {
    pub(super) fn declared_type(&mut self, syntax: &ast::Type) -> Declared {
        let prefixes = syntax.prefixes;
        let mut declared = self.base_type(syntax);
        declared.is_constant |= prefixes.constant;
        if declared.ty.element().is_clock_or_channel() && (prefixes.constant || prefixes.meta) {
            self.reject(&syntax.span, "a clock or a channel can be neither `const` nor `meta`");
        }
        if matches!(syntax.base, BaseType::String) && !declared.is_constant {
            self.reject(&syntax.span, "a string must be `const`");
        }
        if let Type::Channel(capability) = &mut declared.ty {
            if prefixes.urgent {
                *capability = Capability::Urgent;
            } else if prefixes.broadcast && *capability == Capability::Plain {
                *capability = Capability::Broadcast;
            }
        }
        declared
    }

    /// The type before its prefixes are applied. Only one that a `typedef` names can be constant already.
    fn base_type(&mut self, syntax: &ast::Type) -> Declared {
        let ty = match &syntax.base {
            BaseType::Int(None) if syntax.prefixes.constant => Type::Integer(None),
            BaseType::Int(None) => Type::Integer(Some(WrittenRange::of_plain_int())),
            BaseType::Int(Some(range)) => {
                let IntRange { low, high } = &**range;
                self.known_integer("the end of a range", low);
                self.known_integer("the end of a range", high);
                Type::Integer(Some(WrittenRange::between(low, high)))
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
                Some(Symbol::Type(named)) => return named,
                _ => Type::Unknown,
            },
        };
        Declared { ty, is_constant: false }
    }

    /// Gives the parameters of the template that the value depends on.
    fn known_integer(&mut self, what: &str, expr: &Expr) -> ParameterSet {
        let Watched { result: ty, uses } = self.watching(|linter| linter.expression(expr).ty);
        if let Some(unknown) = uses.variable.or(uses.quantified) {
            self.reject(&unknown, format!("{what} must be known before the model runs"));
        } else if !matches!(ty, Type::Integer(_) | Type::Unknown) {
            self.reject(&expr.span, format!("{what} must be an integer, and this is {}", ty.describe()));
        }
        uses.template_parameters
    }

    fn size(&mut self, size: &Expr) {
        let parameters = self.known_integer("a size", size);
        self.sizing_parameters.add_all(&parameters);
    }

    fn record(&mut self, groups: &[Variables]) -> Type {
        let mut fields = IndexMap::new();
        for group in groups {
            let base = self.declared_type(&group.ty);
            if matches!(base.ty.element(), Type::Channel(_) | Type::String) {
                self.reject(&group.ty.span, format!("a struct cannot hold {}", base.ty.element().describe()));
            } else if base.is_constant {
                self.reject(&group.ty.span, "a field cannot be `const`");
            }
            for declarator in &group.declarators {
                self.check_is_not_reserved(declarator.name.as_str(), declarator.name.span());
                let ty = self.with_dimensions(base.ty.clone(), &declarator.dimensions);
                fields.insert(declarator.name.as_str().to_string(), ty);
            }
        }
        Type::record(fields)
    }

    pub(super) fn with_dimensions(&mut self, mut ty: Type, dimensions: &[Dimension]) -> Type {
        for dimension in dimensions.iter().rev() {
            let index = self.index_type(dimension);
            ty = Type::array(index, ty);
        }
        ty
    }

    fn index_type(&mut self, dimension: &Dimension) -> Type {
        let size = match dimension {
            Dimension::Type(index) => return self.enumerable(index),
            Dimension::Size(size) => size,
        };
        if let ExprKind::Name(name) = &size.kind
            && let Some(Symbol::Type(named)) = self.find(name.as_str())
        {
            self.check_is_enumerable(&named.ty, &size.span);
            return named.ty;
        }
        self.size(size);
        Type::Integer(Some(WrittenRange::below(size)))
    }

    fn enumerable(&mut self, syntax: &ast::Type) -> Type {
        let ty = self.declared_type(syntax).ty;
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
        let base = self.declared_type(&group.ty);
        for declarator in &group.declarators {
            let ty = self.with_dimensions(base.ty.clone(), &declarator.dimensions);
            self.define(&declarator.name, Symbol::Type(Declared { ty, ..base }));
        }
    }

    pub(super) fn variables(&mut self, group: &Variables) {
        let base = self.declared_type(&group.ty);
        let owner = if self.function_result.is_some() { Owner::Function } else { Owner::Model };
        let access = if !base.is_constant {
            Access::Writable
        } else if owner == Owner::Model {
            Access::Known
        } else {
            Access::ReadOnly
        };
        for declarator in &group.declarators {
            let ty = self.with_dimensions(base.ty.clone(), &declarator.dimensions);
            let mut variable = Variable::new(ty, access, owner);
            if let Some(initialiser) = &declarator.initialiser {
                self.initialise(&mut variable, initialiser);
            }
            self.define(&declarator.name, Symbol::Variable(variable));
        }
    }

    fn initialise(&mut self, variable: &mut Variable, initialiser: &Initialiser) {
        let uses = self.watching(|linter| linter.initialiser(&variable.ty, initialiser)).uses;
        if variable.owner == Owner::Model
            && let Some(unknown) = &uses.variable
        {
            self.reject(unknown, "an initialiser must be known before the model runs");
        }
        variable.template_parameters = uses.template_parameters;
    }

    fn initialiser(&mut self, ty: &Type, initialiser: &Initialiser) {
        match (initialiser, ty) {
            (Initialiser::Value(expr), _) => {
                let given = self.pure_expression("an initialiser", expr);
                self.check_takes(ty, &given, &expr.span);
            }
            (Initialiser::List(items, _), Type::Array(array)) => self.array_initialiser(&array.element, items),
            (Initialiser::List(items, _), Type::Struct(record)) => self.struct_initialiser(record, items),
            (Initialiser::List(items, _), _) => {
                for item in items {
                    self.initialiser(&Type::Unknown, &item.value);
                }
            }
        }
    }

    fn array_initialiser(&mut self, element: &Type, items: &[ListItem]) {
        for item in items {
            if let Some(name) = &item.field {
                self.reject(name.span(), "the elements of an array have no names");
            }
            self.initialiser(element, &item.value);
        }
    }

    /// An item that names no field is for the field after that of the item before.
    fn struct_initialiser(&mut self, record: &Struct, items: &[ListItem]) {
        let mut position = 0;
        for item in items {
            if let Some(name) = &item.field
                && let Some(named) = record.fields.get_index_of(name.as_str())
            {
                position = named;
            }
            let field = record.fields.get_index(position).map_or(&Type::Unknown, |(_, field)| field);
            self.initialiser(field, &item.value);
            position += 1;
        }
    }

    pub(super) fn check_takes(&mut self, target: &Type, value: &Type, span: &Span) {
        if !target.takes(value) {
            self.reject(span, value.mismatch(target));
        }
    }
}
