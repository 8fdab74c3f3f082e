//! Initialisers, flattened into values for the parts of a variable.

use super::constants::Watched;
use super::doubles::evaluate_double;
use super::operand::Operand;
use super::{Built, Compiler};
use crate::network::code::Code;
use crate::network::double::to_cells;
use crate::network::types::{Struct, Type};
use crate::source::Span;
use crate::syntax::ast::{Initialiser, Name};

/// The value for a part of a variable.
pub(super) struct Part {
    /// In cells, from the start of the variable.
    pub offset: u32,
    pub ty: Type,
    pub value: Operand,
    pub span: Span,
}

impl Part {
    /// Whether the value has all that the type keeps.
    pub fn is_exact(&self) -> bool {
        self.value.is_exact_for(&self.ty)
    }

    pub fn is_known(&self) -> bool {
        self.is_exact() && !matches!(self.value, Operand::Inexact { .. })
    }
}

impl Compiler<'_> {
    /// There is at least one, and they are in the order in which they are written.
    pub(super) fn parts(&mut self, ty: &Type, initialiser: &Initialiser) -> Built<Watched<Vec<Part>>> {
        self.watching_constancy(|compiler| {
            let mut parts = Vec::new();
            compiler.add_parts(ty, 0, initialiser, &mut parts)?;
            Ok(parts)
        })
    }

    fn add_parts(&mut self, ty: &Type, offset: u32, initialiser: &Initialiser, parts: &mut Vec<Part>) -> Built<()> {
        match (initialiser, ty) {
            (Initialiser::Value(expr), _) => {
                let value = self.operand(expr)?;
                parts.push(Part { offset, ty: ty.clone(), value, span: expr.span.clone() });
            }
            (Initialiser::List(items, span), Type::Array(array)) => {
                check_item_count(ty, array.indices.count(), items.len(), span)?;
                for (position, item) in (0..).zip(items) {
                    self.add_parts(&array.element, offset + position * array.element.size(), &item.value, parts)?;
                }
            }
            (Initialiser::List(items, span), Type::Struct(record)) => {
                check_item_count(ty, record.fields.len() as u64, items.len(), span)?;
                // An item without a name is for the field after that of the item before it.
                let mut position = 0;
                let mut is_given = vec![false; record.fields.len()];
                for item in items {
                    if let Some(name) = &item.field {
                        position = field_position(record, name)?;
                    }
                    if position >= is_given.len() || is_given[position] {
                        return Err(span.error("this does not give each field one value"));
                    }
                    is_given[position] = true;
                    let field = &record.fields[position];
                    self.add_parts(&field.ty, offset + field.offset, &item.value, parts)?;
                    position += 1;
                }
            }
            (Initialiser::List(_, span), _) => {
                return Err(span.error(format!("expected {}, found a list", ty.describe())));
            }
        }
        Ok(())
    }

    /// The cells of a variable whose parts are all constant.
    pub(super) fn constant_cells(&mut self, ty: &Type, parts: Vec<Part>) -> Built<Vec<i32>> {
        let mut cells = vec![0; ty.size() as usize];
        for part in parts {
            let of_part = &mut cells[part.offset as usize..][..part.ty.size() as usize];
            self.evaluate_part(part, of_part)?;
        }
        Ok(cells)
    }

    fn evaluate_part(&mut self, part: Part, cells: &mut [i32]) -> Built<()> {
        let Part { ty, value, span, .. } = part;
        match (&ty, value) {
            (Type::Inexact(_), _) => {}
            (Type::Double, value) => {
                let double = self.double_of(value, &span)?;
                let number = evaluate_double(&double, &span, &mut |code| self.evaluate(code, &span))?;
                cells.copy_from_slice(&to_cells(number));
            }
            (Type::String, value) => {
                let code = self.string_of(value, &span)?;
                cells[0] = self.evaluate(&code, &span)?;
            }
            (Type::Int(_) | Type::Bool, value) => cells[0] = self.initial_integer(value, &span)?,
            (Type::Clock, value) => cells[0] = self.initial_integer(self.loaded(value).or_whole(), &span)?,
            (_, Operand::Lvalue(source)) if ty.has_shape_of(&source.ty) && !ty.has_identity() => {
                let first = self.evaluate(&source.address, &span)?;
                for (address, cell) in (first..).zip(cells) {
                    *cell = self.evaluate(&Code::load(Code::Const(address)), &span)?;
                }
            }
            (_, value) => return Err(value.mismatch(&ty.describe(), &span)),
        }
        Ok(())
    }

    fn initial_integer(&mut self, value: Operand, span: &Span) -> Built<i32> {
        let code = self.pure("an initialiser", |compiler| compiler.integer_of(value, span))?;
        self.evaluate(&code, span)
    }
}

fn check_item_count(ty: &Type, expected: u64, given: usize, span: &Span) -> Built<()> {
    if given as u64 == expected {
        return Ok(());
    }
    Err(span.error(format!("{} needs {expected} values here, but gets {given}", ty.describe())))
}

fn field_position(record: &Struct, name: &Name) -> Built<usize> {
    let position = record.fields.iter().position(|field| field.name == name.as_str());
    position.ok_or_else(|| name.span().error(format!("this struct has no field `{}`", name.as_str())))
}
