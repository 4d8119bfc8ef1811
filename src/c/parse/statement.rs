//! Statements.

use lang_c::ast::*;
use lang_c::span::Node;

use super::{Parser, Read};

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Read<Statement> {
        self.expect("{")?;
        let items = self.up_to("}", |this| this.repeated(|it| it.peek() != "}", Self::item));
        items.map(Statement::Compound)
    }

    fn item(&mut self) -> Read<BlockItem> {
        match self.assertion()? {
            Some(assertion) => Ok(BlockItem::StaticAssert(assertion)),
            None if self.is_specifier(0) => {
                self.node(Self::declaration).map(BlockItem::Declaration)
            }
            None => self.node(Self::statement).map(BlockItem::Statement),
        }
    }

    fn body(&mut self) -> Read<Box<Node<Statement>>> {
        self.boxed(Self::statement)
    }

    fn statement(&mut self) -> Read<Statement> {
        match self.peek() {
            "{" => self.block(),
            "if" => self.opened(Self::branch).map(Statement::If),
            "switch" => self.opened(Self::switch).map(Statement::Switch),
            "while" => self.opened(Self::while_loop).map(Statement::While),
            "do" => self.opened(Self::do_loop).map(Statement::DoWhile),
            "for" => self.opened(Self::for_loop).map(Statement::For),
            "__asm__" => self.opened(Self::assembly).map(Statement::Asm),
            word if word == "case" || self.ahead(1).text == ":" => {
                self.node(Self::labeled).map(Statement::Labeled)
            }
            _ => self.up_to(";", Self::simple),
        }
    }

    /// A keyword, and the rest of its statement.
    fn opened<T>(&mut self, rest: fn(&mut Self) -> Read<T>) -> Read<Node<T>> {
        self.node(|this| {
            this.skip();
            rest(this)
        })
    }

    fn simple(&mut self) -> Read<Statement> {
        Ok(match () {
            () if self.eat("return") => Statement::Return(self.expression_before(";")?),
            () if self.eat("goto") => Statement::Goto(self.identifier()?),
            () if self.eat("break") => Statement::Break,
            () if self.eat("continue") => Statement::Continue,
            () => Statement::Expression(self.expression_before(";")?),
        })
    }

    fn expression_before(&mut self, end: &str) -> Read<Option<Box<Node<Expression>>>> {
        let is_there = self.peek() != end;
        is_there.then(|| self.boxed(Self::expression)).transpose()
    }

    fn test(&mut self) -> Read<Box<Node<Expression>>> {
        self.in_brackets(|this| this.boxed(Self::expression))
    }

    fn labeled(&mut self) -> Read<LabeledStatement> {
        Ok(LabeledStatement {
            label: self.up_to(":", |this| this.node(Self::label))?,
            statement: self.body()?,
        })
    }

    fn label(&mut self) -> Read<Label> {
        if self.eat("default") {
            return Ok(Label::Default);
        }
        if !self.eat("case") {
            return self.identifier().map(Label::Identifier);
        }
        let (start, low) = (self.start(), self.boxed(Self::conditional)?);
        let last = self.after("...", |this| this.boxed(Self::conditional))?;
        Ok(match last {
            Some(high) => Label::CaseRange(self.since(start, CaseRange { low, high })),
            None => Label::Case(low),
        })
    }

    fn branch(&mut self) -> Read<IfStatement> {
        Ok(IfStatement {
            condition: self.test()?,
            then_statement: self.body()?,
            else_statement: self.after("else", Self::body)?,
        })
    }

    fn switch(&mut self) -> Read<SwitchStatement> {
        Ok(SwitchStatement {
            expression: self.test()?,
            statement: self.body()?,
        })
    }

    fn while_loop(&mut self) -> Read<WhileStatement> {
        Ok(WhileStatement {
            expression: self.test()?,
            statement: self.body()?,
        })
    }

    fn do_loop(&mut self) -> Read<DoWhileStatement> {
        Ok(DoWhileStatement {
            statement: self.up_to("while", Self::body)?,
            expression: self.up_to(";", Self::test)?,
        })
    }

    fn for_loop(&mut self) -> Read<ForStatement> {
        self.expect("(")?;
        Ok(ForStatement {
            initializer: self.node(Self::loop_start)?,
            condition: self.up_to(";", |this| this.expression_before(";"))?,
            step: self.up_to(")", |this| this.expression_before(")"))?,
            statement: self.body()?,
        })
    }

    fn loop_start(&mut self) -> Read<ForInitializer> {
        if let Some(assertion) = self.assertion()? {
            return Ok(ForInitializer::StaticAssert(assertion));
        }
        if self.is_specifier(0) {
            let declaration = self.node(Self::declaration);
            return declaration.map(ForInitializer::Declaration);
        }
        let expression = self.up_to(";", |this| this.expression_before(";"))?;
        Ok(expression.map_or(ForInitializer::Empty, ForInitializer::Expression))
    }

    fn assembly(&mut self) -> Read<AsmStatement> {
        let qualifier = self.qualifier();
        let inside = |this: &mut Self| {
            let template = this.strings()?;
            if this.peek() == ")" {
                return Ok(AsmStatement::GnuBasic(template));
            }
            Ok(AsmStatement::GnuExtended(GnuExtendedAsmStatement {
                qualifier,
                template,
                outputs: this.section(Self::assembly_operand)?,
                inputs: this.section(Self::assembly_operand)?,
                clobbers: this.section(|this| Ok(this.strings()?.node))?,
            }))
        };
        self.up_to(";", |this| this.in_brackets(inside))
    }

    fn section<T>(&mut self, item: fn(&mut Self) -> Read<T>) -> Read<Vec<Node<T>>> {
        let items = self.after(":", |this| this.separated(&[":", ")"], item))?;
        Ok(items.unwrap_or_default())
    }

    fn assembly_operand(&mut self) -> Read<GnuAsmOperand> {
        Ok(GnuAsmOperand {
            symbolic_name: self.after("[", |this| this.up_to("]", Self::identifier))?,
            constraints: self.strings()?,
            variable_name: self.in_brackets(|this| this.node(Self::expression))?,
        })
    }
}
