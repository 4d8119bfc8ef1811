//! Declarations, definitions of functions, and initialisers.

use lang_c::ast::*;
use lang_c::span::Node;

use super::{Parser, Read};

impl Parser<'_> {
    pub(super) fn external(&mut self) -> Read<ExternalDeclaration> {
        if let Some(assertion) = self.assertion()? {
            return Ok(ExternalDeclaration::StaticAssert(assertion));
        }
        // A declaration ends in a semicolon, and a definition in its body.
        Ok(match self.tokens.last().is_some_and(|it| it.text == ";") {
            true => ExternalDeclaration::Declaration(self.node(Self::declaration)?),
            false => ExternalDeclaration::FunctionDefinition(self.node(Self::definition)?),
        })
    }

    fn definition(&mut self) -> Read<FunctionDefinition> {
        Ok(FunctionDefinition {
            specifiers: self.specifiers()?,
            declarator: self.named_declarator()?,
            declarations: self.repeated(|this| this.peek() != "{", Self::declaration)?,
            statement: self.node(Self::block)?,
        })
    }

    pub(super) fn assertion(&mut self) -> Read<Option<Node<StaticAssert>>> {
        let start = self.start();
        let inside = |this: &mut Self| {
            Ok(StaticAssert {
                expression: this.up_to(",", |this| this.boxed(Self::conditional))?,
                message: this.strings()?,
            })
        };
        let rest = |this: &mut Self| this.up_to(";", |this| this.in_brackets(inside));
        let assertion = self.after("_Static_assert", rest)?;
        Ok(assertion.map(|assertion| self.since(start, assertion)))
    }

    pub(super) fn declaration(&mut self) -> Read<Declaration> {
        Ok(Declaration {
            specifiers: self.specifiers()?,
            declarators: self.up_to(";", |this| this.separated(&[";"], Self::declared))?,
        })
    }

    fn declared(&mut self) -> Read<InitDeclarator> {
        let (mut declarator, start) = (self.named_declarator()?, self.start());
        let extensions = &mut declarator.node.extensions;
        if let Some(label) = self.after("__asm__", |this| this.in_brackets(Self::strings))? {
            extensions.push(self.since(start, Extension::AsmLabel(label)));
        }
        extensions.append(&mut self.attributes()?);
        let equals = self.start();
        let initializer = self.after("=", Self::initializer)?;
        Ok(InitDeclarator {
            declarator,
            initializer: initializer.map(|value| self.since(equals, value)),
        })
    }

    /// One declaration in a struct.
    pub(super) fn members(&mut self) -> Read<StructDeclaration> {
        if let Some(assertion) = self.assertion()? {
            return Ok(StructDeclaration::StaticAssert(assertion));
        }
        let field = self.node(|this| {
            Ok(StructField {
                specifiers: this.type_specifiers()?,
                declarators: this.up_to(";", |this| this.separated(&[";"], Self::field))?,
            })
        });
        field.map(StructDeclaration::Field)
    }

    fn field(&mut self) -> Read<StructDeclarator> {
        let is_named = self.peek() != ":";
        let mut declarator = is_named.then(|| self.named_declarator()).transpose()?;
        let bit_width = self.after(":", |this| this.boxed(Self::conditional))?;
        let mut attributes = self.attributes()?;
        if let Some(declarator) = &mut declarator {
            declarator.node.extensions.append(&mut attributes);
        }
        Ok(StructDeclarator {
            declarator,
            bit_width,
        })
    }

    fn initializer(&mut self) -> Read<Initializer> {
        match self.peek() {
            "{" => self.initializer_list().map(Initializer::List),
            _ => self.boxed(Self::assignment).map(Initializer::Expression),
        }
    }

    pub(super) fn initializer_list(&mut self) -> Read<Vec<Node<InitializerListItem>>> {
        let item = |this: &mut Self| {
            Ok(InitializerListItem {
                designation: this.designation()?,
                initializer: this.boxed(Self::initializer)?,
            })
        };
        self.expect("{")?;
        self.up_to("}", |this| this.separated(&["}"], item))
    }

    /// Old GNU C writes `name:` for `.name =`, and `[1]` for `[1] =`.
    fn designation(&mut self) -> Read<Vec<Node<Designator>>> {
        if self.ahead(1).text == ":" {
            let member = |this: &mut Self| this.identifier().map(Designator::Member);
            return Ok(vec![self.node(|this| this.up_to(":", member))?]);
        }
        let steps = self.repeated(|this| matches!(this.peek(), "." | "["), Self::designator)?;
        if !steps.is_empty() {
            self.eat("=");
        }
        Ok(steps)
    }

    fn designator(&mut self) -> Read<Designator> {
        if self.eat(".") {
            return self.identifier().map(Designator::Member);
        }
        self.expect("[")?;
        self.up_to("]", |this| {
            let (start, from) = (this.start(), this.node(Self::conditional)?);
            let last = this.after("...", |this| this.node(Self::conditional))?;
            Ok(match last {
                Some(to) => Designator::Range(this.since(start, RangeDesignator { from, to })),
                None => Designator::Index(from),
            })
        })
    }
}
