//! The grammar of declarations and parameters, in today's syntax and that of UPPAAL 3.x.

use std::sync::Arc;

use super::Parsed;
use super::ast::{
    Declaration, Declarator, Expr, Function, Import, Initialiser, Instantiation, ListItem, Name, Parameter,
    Prioritised, Type, Variables,
};
use super::lexer::Kind;
use super::parser::Parser;
use super::precedence::Precedence;
use super::types::is_untyped_constant;

impl Parser<'_> {
    pub(super) fn declarations(&mut self) -> Parsed<Vec<Declaration>> {
        let mut declarations = Vec::new();
        while !self.at_end() {
            self.add_declaration(&mut declarations)?;
        }
        Ok(declarations)
    }

    /// Reads one declaration. What only decorates a model is skipped.
    pub(super) fn add_declaration(&mut self, declarations: &mut Vec<Declaration>) -> Parsed<()> {
        match (self.peek(0), self.peek(1)) {
            (";", _) => {
                self.tolerate(&self.span(), "a `;` cannot stand alone among declarations");
                self.advance(1);
            }
            ("progress" | "gantt", "{") => {
                self.advance(1);
                self.skip_braces()?;
            }
            _ => declarations.push(self.declaration()?),
        }
        Ok(())
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let start = self.span();
        match (self.peek(0), self.peek(1)) {
            ("before_update", "{") => Ok(Declaration::BeforeUpdate(self.update_hook()?, start)),
            ("after_update", "{") => Ok(Declaration::AfterUpdate(self.update_hook()?, start)),
            ("typedef", _) => self.typedef().map(Declaration::Typedef),
            ("system", _) => self.system_line(),
            ("chan", "priority") if !matches!(self.peek(2), ";" | "," | "[") => self.channel_priorities(),
            ("import", _) if self.kind(1) == Kind::String => self.imports().map(Declaration::External),
            ("dynamic", _) if self.peek(2) == "(" => self.dynamic_template(),
            (_, "=" | ":=" | "(") if self.is_name(0) => self.instantiation().map(Declaration::Instantiation),
            _ if self.at_type() || self.is_name(0) => self.function_or_variables(),
            _ => Err(self.expected("a declaration")),
        }
    }

    /// `before_update { updates }`, or the same with `after_update`.
    fn update_hook(&mut self) -> Parsed<Vec<Expr>> {
        self.advance(2);
        let updates = self.expressions_until("}")?;
        self.expect("}")?;
        Ok(updates)
    }

    fn system_line(&mut self) -> Parsed<Declaration> {
        self.expect("system")?;
        self.priority_list(Self::name).map(Declaration::System)
    }

    /// `chan priority a, b < default;`
    fn channel_priorities(&mut self) -> Parsed<Declaration> {
        let start = self.span();
        self.advance(2);
        let channels = self.priority_list(Self::channel_or_default)?;
        Ok(Declaration::ChannelPriority(channels, self.since(&start)))
    }

    /// A channel takes no binary operator here, where `<` parts the levels.
    fn channel_or_default(&mut self) -> Parsed<Option<Expr>> {
        if self.eat("default") { Ok(None) } else { self.expression_from(Precedence::Unary).map(Some) }
    }

    /// `a, b < c;` where `<` starts the next level.
    fn priority_list<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<Prioritised<T>>> {
        let mut items = Vec::new();
        let mut priority = 0;
        loop {
            items.push(Prioritised { item: item(self)?, priority });
            if self.eat("<") {
                priority += 1;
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

    /// `dynamic name(parameters);`
    fn dynamic_template(&mut self) -> Parsed<Declaration> {
        self.expect("dynamic")?;
        let name = self.name()?;
        self.parameters_in_parentheses()?;
        self.expect(";")?;
        Ok(Declaration::Dynamic(name))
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

    fn function_or_variables(&mut self) -> Parsed<Declaration> {
        let ty = self.declared_type()?;
        // `const N (1 + 2);` declares a constant.
        let is_function = self.is_name(0) && self.peek(1) == "(" && !is_untyped_constant(&ty);
        if !is_function {
            return self.variables_of(ty).map(Declaration::Variables);
        }
        self.notes.has_new_form = true;
        let name = self.name()?;
        let parameters = self.parameters_in_parentheses()?;
        let body = self.block()?;
        Ok(Declaration::Function(Function { result: ty, name, parameters, body }))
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
        let declarators = self.separated(|parser| parser.declarator(&ty))?;
        self.expect(";")?;
        Ok(Variables { ty, declarators })
    }

    /// `name[dimensions] = initialiser`. The value of a constant without a type needs no `=`.
    fn declarator(&mut self, ty: &Type) -> Parsed<Declarator> {
        let name = self.name()?;
        let dimensions = self.dimensions()?;
        let has_value = self.eat("=") || self.eat(":=") || is_untyped_constant(ty);
        let initialiser = if has_value { Some(self.initialiser()?) } else { None };
        Ok(Declarator { name, dimensions, initialiser })
    }

    fn initialiser(&mut self) -> Parsed<Initialiser> {
        let start = self.span();
        if !self.eat("{") {
            return self.expression().map(Initialiser::Value);
        }
        let items = self.separated(|parser| {
            let field = parser.field_label()?;
            let value = parser.nested(Self::initialiser)?;
            Ok(ListItem { field, value })
        })?;
        self.expect("}")?;
        Ok(Initialiser::List(items, self.since(&start)))
    }

    /// `field :` before an item of an initialiser, which may be left out.
    fn field_label(&mut self) -> Parsed<Option<Name>> {
        if self.peek(1) != ":" {
            return Ok(None);
        }
        let field = self.name()?;
        self.expect(":")?;
        Ok(Some(field))
    }

    pub(super) fn parameters_in_parentheses(&mut self) -> Parsed<Vec<Parameter>> {
        self.expect("(")?;
        let parameters = self.parameters()?;
        self.expect(")")?;
        Ok(parameters)
    }

    pub(super) fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        if self.at("void") {
            self.tolerate(&self.span(), "an empty list of parameters is not written `void`");
            self.advance(1);
        }
        let mut parameters = Vec::new();
        while !self.at_end_of_parameters() {
            let parameter = self.parameter(parameters.last())?;
            parameters.push(parameter);
            let separator = self.span();
            if !self.eat(",") && !self.eat(";") {
                break;
            }
            if self.at_end_of_parameters() {
                self.tolerate(&separator, "nothing may follow the last parameter");
            } else if separator.source() == ";" {
                self.notes.old_form(&separator, "a `;` between parameters", "write `,`");
            }
        }
        Ok(parameters)
    }

    fn at_end_of_parameters(&self) -> bool {
        self.at_end() || self.at(")")
    }

    /// In 3.x a type covers the names after it, up to a `;`.
    fn parameter(&mut self, previous: Option<&Parameter>) -> Parsed<Parameter> {
        let has_type = self.at_type() || self.peek(1) == "&";
        let ty = match previous {
            Some(previous) if !has_type => {
                self.notes.old_form(&self.span(), "a parameter without a type", "give each its own type");
                previous.ty.clone()
            }
            _ => Arc::new(self.type_name()?),
        };
        let by_reference = self.eat("&");
        self.notes.has_new_form |= by_reference;
        let name = self.name()?;
        let dimensions = self.dimensions()?;
        Ok(Parameter { ty, by_reference, name, dimensions })
    }
}
