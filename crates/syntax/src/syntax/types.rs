//! The grammar of types, in today's syntax and that of UPPAAL 3.x.

use super::Parsed;
use super::ast::{BaseType, Dimension, IntRange, Prefixes, Type};
use super::parser::Parser;
use crate::source::Span;

/// The reserved words that start a type.
const TYPE_WORDS: [&str; 12] =
    ["int", "bool", "clock", "chan", "double", "void", "scalar", "struct", "const", "meta", "urgent", "broadcast"];

/// Whether it is the bare `const` of 3.x, as in `const N 5;`.
pub(super) fn is_untyped_constant(ty: &Type) -> bool {
    ty.span.source() == "const"
}

impl Parser<'_> {
    /// Whether a type starts here, and not an expression.
    pub(super) fn at_type(&self) -> bool {
        let at_named_type = self.is_name(0) && self.is_name(1) && self.peek(1) != "xor";
        self.at_type_word() || self.at_sequence(&["hybrid", "clock"]) || at_named_type
    }

    fn at_type_word(&self) -> bool {
        TYPE_WORDS.contains(&self.peek(0))
    }

    pub(super) fn type_name(&mut self) -> Parsed<Type> {
        let start = self.span();
        let prefixes = self.prefixes();
        let base = if prefixes.constant && self.at_name_of_untyped_constant() {
            self.note_untyped_constant(&start);
            BaseType::Int(None)
        } else {
            self.notes.has_new_form |= prefixes.constant || prefixes.meta || self.at("struct");
            self.nested(Self::base_type)?
        };
        Ok(Type { prefixes, base, span: self.since(&start) })
    }

    /// The type that starts a declaration.
    ///
    /// `const M N, K 3;` declares two constants, though in a list of parameters `M` would be a type.
    pub(super) fn declared_type(&mut self) -> Parsed<Type> {
        let at_list_of_constants = self.at("const") && self.is_name(1) && self.is_name(2) && self.peek(3) == ",";
        if !at_list_of_constants {
            return self.type_name();
        }
        let span = self.span();
        self.advance(1);
        self.note_untyped_constant(&span);
        let prefixes = Prefixes { constant: true, ..Prefixes::default() };
        Ok(Type { prefixes, base: BaseType::Int(None), span })
    }

    /// UPPAAL allows one prefix, or `urgent broadcast`.
    fn prefixes(&mut self) -> Prefixes {
        let mut prefixes = Prefixes::default();
        let mut previous = None;
        loop {
            let word = self.peek(0);
            match word {
                "const" => prefixes.constant = true,
                "meta" => prefixes.meta = true,
                "urgent" => prefixes.urgent = true,
                "broadcast" => prefixes.broadcast = true,
                "hybrid" if self.peek(1) == "clock" => prefixes.hybrid = true,
                _ => return prefixes,
            }
            if let Some(previous) = previous
                && (previous, word) != ("urgent", "broadcast")
            {
                self.tolerate(&self.span(), &format!("`{word}` cannot follow `{previous}`"));
            }
            previous = Some(word);
            self.advance(1);
        }
    }

    /// In 3.x a constant has no type: `const N 5;`, and as a parameter `const id`.
    fn at_name_of_untyped_constant(&self) -> bool {
        // Tells `const M N + 1;` from `const id_t i = 1;`. A constant without a value would be an error.
        let next_starts_value = matches!(self.peek(2), "+" | "-" | "*" | "/" | "%" | "<<" | ">>" | "?" | ";");
        let names_a_type = self.peek(1) == "&" || (self.is_name(1) && !next_starts_value);
        self.is_name(0) && !names_a_type
    }

    fn note_untyped_constant(&mut self, span: &Span) {
        self.notes.old_form(span, "a constant without a type", "write `const int`");
    }

    fn base_type(&mut self) -> Parsed<BaseType> {
        if self.eat("string") {
            return Ok(BaseType::String);
        }
        if self.is_name(0) {
            return self.name().map(BaseType::Named);
        }
        if !self.at_type_word() {
            return Err(self.expected("a type"));
        }
        let word = self.peek(0);
        self.advance(1);
        match word {
            "bool" => Ok(BaseType::Bool),
            "clock" => Ok(BaseType::Clock),
            "chan" => Ok(BaseType::Channel),
            "double" => Ok(BaseType::Double),
            "void" => Ok(BaseType::Void),
            "scalar" => self.scalar_type(),
            "struct" => self.struct_type(),
            _ => self.integer_type(),
        }
    }

    /// `[size]`
    fn scalar_type(&mut self) -> Parsed<BaseType> {
        self.expect("[")?;
        let size = self.expression()?;
        self.expect("]")?;
        Ok(BaseType::Scalar(Box::new(size)))
    }

    /// `{ fields }`
    fn struct_type(&mut self) -> Parsed<BaseType> {
        self.expect("{")?;
        let mut fields = Vec::new();
        while !self.eat("}") {
            fields.push(self.variables()?);
        }
        Ok(BaseType::Struct(fields))
    }

    /// `[low, high]`, which may be left out.
    fn integer_type(&mut self) -> Parsed<BaseType> {
        if !self.eat("[") {
            return Ok(BaseType::Int(None));
        }
        let low = self.expression()?;
        self.expect(",")?;
        let high = self.expression()?;
        self.expect("]")?;
        Ok(BaseType::Int(Some(Box::new(IntRange { low, high }))))
    }

    /// Each counts as a level of nesting, since it makes the type one level deeper.
    pub(super) fn dimensions(&mut self) -> Parsed<Vec<Dimension>> {
        self.nested(|parser| {
            let mut dimensions = Vec::new();
            while parser.eat("[") {
                parser.descend()?;
                dimensions.push(parser.dimension()?);
                parser.expect("]")?;
            }
            Ok(dimensions)
        })
    }

    fn dimension(&mut self) -> Parsed<Dimension> {
        if self.at_type_word() { self.type_name().map(Dimension::Type) } else { self.expression().map(Dimension::Size) }
    }
}
