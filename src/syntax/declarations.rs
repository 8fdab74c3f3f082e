//! The grammar of types and declarations, in today's syntax and that of UPPAAL 3.x.

use std::sync::Arc;

use super::Parsed;
use super::ast::*;
use super::lexer::Kind;
use super::parser::Parser;
use crate::source::Span;

const TYPE_WORDS: [&str; 12] =
    ["int", "bool", "clock", "chan", "double", "void", "scalar", "struct", "const", "meta", "urgent", "broadcast"];

impl Parser<'_> {
    pub(super) fn declarations(&mut self) -> Parsed<Vec<Declaration>> {
        let mut declarations = Vec::new();
        while !self.at_end() {
            declarations.extend(self.declaration()?);
        }
        Ok(declarations)
    }

    /// One declaration; `None` for what only decorates a model.
    pub(super) fn declaration(&mut self) -> Parsed<Option<Declaration>> {
        let start = self.span();
        let declaration = match (self.peek(0), self.peek(1)) {
            (";", _) => {
                self.tolerate(&start, "a `;` cannot stand alone among declarations");
                self.advance(1);
                return Ok(None);
            }
            ("progress" | "gantt", "{") => {
                self.advance(1);
                self.skip_braces()?;
                return Ok(None);
            }
            ("before_update", "{") => Declaration::BeforeUpdate(self.update_hook()?, start),
            ("after_update", "{") => Declaration::AfterUpdate(self.update_hook()?, start),
            ("typedef", _) => Declaration::Typedef(self.typedef()?),
            ("system", _) => {
                self.advance(1);
                Declaration::System(self.priority_list(Self::name)?)
            }
            ("chan", "priority") if !matches!(self.peek(2), ";" | "," | "[") => {
                self.advance(2);
                let channel = |parser: &mut Self| {
                    if parser.eat("default") { Ok(None) } else { parser.expression_from(u8::MAX).map(Some) }
                };
                Declaration::ChannelPriority(self.priority_list(channel)?, self.since(&start))
            }
            ("import", _) if self.kind(1) == Kind::String => Declaration::External(self.imports()?),
            ("dynamic", _) if self.peek(2) == "(" => {
                self.advance(1);
                let name = self.name()?;
                self.parameters_in_parentheses()?;
                self.expect(";")?;
                Declaration::Dynamic(name)
            }
            (_, "=" | ":=" | "(") if self.is_name(0) => Declaration::Instantiation(self.instantiation()?),
            _ if self.at_type() || self.is_name(0) => {
                let ty = self.declared_type()?;
                if self.peek(1) == "(" && self.is_name(0) && ty.span.source() != "const" {
                    self.notes.has_new_form = true;
                    let (name, parameters) = (self.name()?, self.parameters_in_parentheses()?);
                    Declaration::Function(Function { result: ty, name, parameters, body: self.block()? })
                } else {
                    Declaration::Variables(self.variables_of(ty)?)
                }
            }
            _ => return Err(self.expected("a declaration")),
        };
        Ok(Some(declaration))
    }

    fn update_hook(&mut self) -> Parsed<Vec<Expr>> {
        self.advance(2);
        let updates = self.expressions_until("}")?;
        self.expect("}")?;
        Ok(updates)
    }

    /// `a, b < c;` where `<` starts the next level.
    fn priority_list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<(T, u32)>> {
        let (mut items, mut level) = (Vec::new(), 0);
        loop {
            items.push((item(self)?, level));
            if self.eat("<") {
                level += 1;
            } else if !self.eat(",") {
                self.expect(";")?;
                return Ok(items);
            }
        }
    }

    /// `import "library" { ... };`, or the same with one function and no braces.
    fn imports(&mut self) -> Parsed<Vec<Import>> {
        self.advance(2);
        if !self.eat("{") {
            return Ok(vec![self.imported_function()?]);
        }
        let mut imports = Vec::new();
        while !self.eat("}") {
            imports.push(self.imported_function()?);
        }
        self.eat(";");
        Ok(imports)
    }

    /// `alias = type name(parameters);`, where the alias may be left out.
    fn imported_function(&mut self) -> Parsed<Import> {
        let mut alias = None;
        if matches!(self.peek(1), "=" | ":=") {
            alias = Some(self.name()?);
            self.advance(1);
        }
        self.type_name()?;
        let name = self.name()?;
        let parameters = self.parameters_in_parentheses()?;
        self.expect(";")?;
        Ok(Import { name: alias.unwrap_or(name), parameters })
    }

    fn instantiation(&mut self) -> Parsed<Instantiation> {
        let name = self.name()?;
        let parameters = if self.at("(") { self.parameters_in_parentheses()? } else { Vec::new() };
        if !self.eat(":=") {
            self.expect("=")?;
        }
        let template = self.name()?;
        if !self.eat("(") {
            return Err(self.expected("`(` and the template's arguments"));
        }
        let arguments = self.expressions_until(")")?;
        self.expect(")")?;
        self.expect(";")?;
        Ok(Instantiation { name, parameters, template, arguments })
    }

    /// Whether a type starts here, and not an expression.
    pub(super) fn at_type(&self) -> bool {
        TYPE_WORDS.contains(&self.peek(0))
            || self.at_sequence(&["hybrid", "clock"])
            || (self.is_name(0) && self.is_name(1) && self.peek(1) != "xor")
    }

    pub(super) fn type_name(&mut self) -> Parsed<Type> {
        let start = self.span();
        let mut prefixes = Prefixes::default();
        let mut previous = "";
        loop {
            let word = self.peek(0);
            *match word {
                "const" => &mut prefixes.constant,
                "meta" => &mut prefixes.meta,
                "urgent" => &mut prefixes.urgent,
                "broadcast" => &mut prefixes.broadcast,
                "hybrid" if self.peek(1) == "clock" => &mut prefixes.hybrid,
                _ => break,
            } = true;
            if !previous.is_empty() && (previous, word) != ("urgent", "broadcast") {
                self.tolerate(&self.span(), &format!("`{word}` cannot follow `{previous}`"));
            }
            previous = word;
            self.advance(1);
        }
        // In 3.x a constant has no type: `const N 5;`, and as a parameter `const id`.
        let names_a_type = self.peek(1) == "&" || (self.is_name(1) && !self.old_constant_has_named_value());
        let base = if prefixes.constant && self.is_name(0) && !names_a_type {
            self.note_untyped_constant(&start);
            BaseType::Int(None)
        } else {
            self.notes.has_new_form |= prefixes.constant || prefixes.meta || self.at("struct");
            self.nested(Self::base_type)?
        };
        Ok(Type { prefixes, base, span: self.since(&start) })
    }

    /// `const M N, K 3;` declares two constants, though in a list of parameters `M` would be a type.
    fn declared_type(&mut self) -> Parsed<Type> {
        if !(self.at("const") && self.is_name(1) && self.is_name(2) && self.peek(3) == ",") {
            return self.type_name();
        }
        let (span, prefixes) = (self.span(), Prefixes { constant: true, ..Prefixes::default() });
        self.advance(1);
        self.note_untyped_constant(&span);
        Ok(Type { prefixes, base: BaseType::Int(None), span })
    }

    fn note_untyped_constant(&mut self, span: &Span) {
        self.notes.old_form(span, "a constant without a type", "write `const int`");
    }

    /// Tells `const M N + 1;` from `const id_t i = 1;`. A constant without a value would be an error.
    fn old_constant_has_named_value(&self) -> bool {
        matches!(self.peek(2), "+" | "-" | "*" | "/" | "%" | "<<" | ">>" | "?" | ";")
    }

    fn base_type(&mut self) -> Parsed<BaseType> {
        let word = self.peek(0);
        if self.is_name(0) && word != "string" {
            return Ok(BaseType::Named(self.name()?));
        }
        if !TYPE_WORDS.contains(&word) && word != "string" {
            return Err(self.expected("a type"));
        }
        self.advance(1);
        Ok(match word {
            "bool" => BaseType::Bool,
            "clock" => BaseType::Clock,
            "chan" => BaseType::Channel,
            "double" => BaseType::Double,
            "string" => BaseType::String,
            "void" => BaseType::Void,
            "scalar" => {
                self.expect("[")?;
                let size = self.expression()?;
                self.expect("]")?;
                BaseType::Scalar(Box::new(size))
            }
            "struct" => {
                self.expect("{")?;
                let mut fields = Vec::new();
                while !self.eat("}") {
                    fields.push(self.variables()?);
                }
                BaseType::Struct(fields)
            }
            _ if self.eat("[") => {
                let low = self.expression()?;
                self.expect(",")?;
                let high = self.expression()?;
                self.expect("]")?;
                BaseType::Int(Some(Box::new([low, high])))
            }
            _ => BaseType::Int(None),
        })
    }

    pub(super) fn typedef(&mut self) -> Parsed<Variables> {
        self.expect("typedef")?;
        self.notes.has_new_form = true;
        self.variables()
    }

    pub(super) fn variables(&mut self) -> Parsed<Variables> {
        let ty = self.type_name()?;
        self.variables_of(ty)
    }

    fn variables_of(&mut self, ty: Type) -> Parsed<Variables> {
        let is_untyped_constant = ty.span.source() == "const";
        let declarators = self.separated(|parser| {
            let (name, dimensions) = (parser.name()?, parser.dimensions()?);
            let has_value = parser.eat("=") || parser.eat(":=") || is_untyped_constant;
            Ok(Declarator { name, dimensions, initialiser: has_value.then(|| parser.initialiser()).transpose()? })
        })?;
        self.expect(";")?;
        Ok(Variables { ty, declarators })
    }

    fn dimensions(&mut self) -> Parsed<Vec<Dimension>> {
        self.nested(|parser| {
            let mut dimensions = Vec::new();
            while parser.eat("[") {
                parser.descend()?;
                let is_type = TYPE_WORDS.contains(&parser.peek(0));
                dimensions.push(if is_type {
                    Dimension::Type(parser.type_name()?)
                } else {
                    Dimension::Size(parser.expression()?)
                });
                parser.expect("]")?;
            }
            Ok(dimensions)
        })
    }

    fn initialiser(&mut self) -> Parsed<Initialiser> {
        let start = self.span();
        if !self.eat("{") {
            return Ok(Initialiser::Value(self.expression()?));
        }
        let items = self.separated(|parser| {
            let field = (parser.peek(1) == ":").then(|| parser.name()).transpose()?;
            parser.advance(usize::from(field.is_some()));
            Ok((field, parser.nested(Self::initialiser)?))
        })?;
        self.expect("}")?;
        Ok(Initialiser::List(items, self.since(&start)))
    }

    pub(super) fn parameters_in_parentheses(&mut self) -> Parsed<Vec<Parameter>> {
        self.expect("(")?;
        let parameters = self.parameters()?;
        self.expect(")")?;
        Ok(parameters)
    }

    /// In 3.x a type covers the names after it, up to a `;`.
    pub(super) fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        let mut parameters: Vec<Parameter> = Vec::new();
        if self.at("void") {
            self.tolerate(&self.span(), "an empty list of parameters is not written `void`");
            self.advance(1);
        }
        while !self.at_end() && !self.at(")") {
            let ty = match parameters.last() {
                Some(last) if !self.at_type() && self.peek(1) != "&" => {
                    self.notes.old_form(&self.span(), "a parameter without a type", "give each its own type");
                    last.ty.clone()
                }
                _ => Arc::new(self.type_name()?),
            };
            self.notes.has_new_form |= self.at("&");
            parameters.push(Parameter {
                ty,
                by_reference: self.eat("&"),
                name: self.name()?,
                dimensions: self.dimensions()?,
            });
            let separator = self.span();
            if !self.eat(",") && !self.eat(";") {
                break;
            }
            if self.at_end() || self.at(")") {
                self.tolerate(&separator, "nothing may follow the last parameter");
            } else if separator.source() == ";" {
                self.notes.old_form(&separator, "a `;` between parameters", "write `,`");
            }
        }
        Ok(parameters)
    }
}
