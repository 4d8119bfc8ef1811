//! Statements. Each function writes the one that its nodes start with, and returns its length.

use super::boundary::continues_statement;
use super::opening::Opening;
use super::{Done, Repair, Use, attribute, fixed, never_vanishes, none_hides};
use crate::c::piece::{Node, at, may_start};
use crate::c::text::Kind;
use crate::c::{marker, words};

impl<'a> Repair<'_, 'a> {
    pub(super) fn statement(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        // But for `assume`, the attributes of statements are hints, which are checked and dropped.
        let skipped = attribute::leading(list);
        if skipped > 0 {
            let length = self.draft.words.len();
            self.decorations(&list[..skipped])?;
            self.draft.truncate(length);
            if let Some((word, test)) = attribute::assumption(&list[..skipped]) {
                self.write(word, "__builtin_assume", Use::Value);
                self.bracketed(test, Self::expression)?;
            }
            return Ok(skipped + self.statement(&list[skipped..])?);
        }
        if let Some(length) = self.label(list)? {
            return Ok(length + self.body(&list[length..])?);
        }
        let first = fixed(list, 0)?;
        match words::standard(first.text()) {
            "" => self.unexpected(first),
            "{" => self.block(first).map(|()| 1),
            "if" => self.conditional(list),
            "while" => {
                let start = self.header(list)?;
                Ok(start + self.body(&list[start..])?)
            }
            "switch" => {
                let start = self.header(list)?;
                Ok(start + self.switch_body(&list[start..])?)
            }
            "do" => self.do_loop(list),
            "for" => self.scoped(|this| this.for_loop(list)),
            "return" | "break" | "continue" | "goto" => self.jump(list),
            "asm" => self.assembly(list),
            "__try" => self.guarded_block(list),
            "__leave" => self
                .marker_statement(marker::LEAVE, first)
                .and(self.expect(list, 1, ";"))
                .map(|_| 2),
            _ if first.is_a(Kind::Error) => self.marker_statement(marker::ERROR, first),
            _ if first.is_a(Kind::Pragma) => {
                self.mark("{");
                self.pragma(first);
                let length = self.body(&list[1..])?;
                self.mark("}");
                Ok(1 + length)
            }
            _ => self.simple(list),
        }
    }

    fn marker_statement(&mut self, name: &'static str, node: Node<'_, 'a>) -> Done<usize> {
        self.write(node, name, Use::Plain);
        self.mark("( ) ;");
        Ok(1)
    }

    /// A keyword and the test after it.
    fn header(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        self.copy(list[0]);
        if !fixed(list, 1)?.is_name() {
            return self
                .bracketed(self.expect(list, 1, "(")?, Self::expression)
                .map(|()| 2);
        }
        // A macro from outside brings the brackets: `if unlikely(x)`.
        self.expect(list, 2, "(")?;
        self.one_expression(&list[1..3]).map(|()| 3)
    }

    fn conditional(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let start = self.header(list)?;
        let end = start + self.body(&list[start..])?;
        if !may_start(&list[end..], &|node| node.is("else")) {
            return Ok(end);
        }
        self.copy(fixed(list, end)?);
        Ok(end + 1 + self.body(&list[end + 1..])?)
    }

    fn do_loop(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        self.copy(list[0]);
        let end = 1 + self.body(&list[1..])?;
        self.expect(list, end, "while")?;
        let end = end + self.header(&list[end..])?;
        self.copy(self.expect(list, end, ";")?);
        Ok(end + 1)
    }

    fn for_loop(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        self.copy(list[0]);
        self.bracketed(self.expect(list, 1, "(")?, |this, inside| {
            none_hides(inside, &|node| node.is(";"))?;
            let [start, test, step] = inside
                .split_inclusive(|node| node.is(";"))
                .chain([&[][..]])
                .take(3)
                .collect::<Vec<_>>()[..]
            else {
                return this.unexpected(at(inside, 0));
            };
            if this.is_declaration(start)? {
                this.local_declaration(start)?;
            } else {
                this.terminated(start)?;
            }
            this.terminated(test)?;
            this.optional_expression(step)
        })?;
        Ok(2 + self.body(&list[2..])?)
    }

    pub(super) fn optional_expression(&mut self, list: &[Node<'_, 'a>]) -> Done {
        never_vanishes(list)?;
        if list.is_empty() {
            Ok(())
        } else {
            self.expression(list)
        }
    }

    /// An expression or none, and a semicolon.
    fn terminated(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let end = self.semicolon(list)?;
        self.optional_expression(&list[..end])?;
        self.copy(list[end]);
        Ok(end + 1)
    }

    fn jump(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let keyword = list[0];
        if keyword.is("goto") && fixed(list, 1)?.is("*") {
            let end = self.semicolon(list)?;
            self.condense(&list[..2], marker::GOTO, Use::Plain);
            self.mark("(");
            self.expression(&list[2..end])?;
            self.mark(")");
            self.copy(list[end]);
            return Ok(end + 1);
        }
        self.copy(keyword);
        let end = match keyword.text() {
            "return" => return Ok(1 + self.terminated(&list[1..])?),
            "goto" => self.label_name(at(list, 1)).map(|()| 2)?,
            _ => 1,
        };
        self.copy(self.expect(list, end, ";")?);
        Ok(end + 1)
    }

    /// MSVC's `__try`, with its `__except` or `__finally`.
    fn guarded_block(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        self.mark("{ if (");
        self.write(list[0], marker::TRY, Use::Plain);
        self.mark("( ) )");
        self.block(self.expect(list, 1, "{")?)?;
        let handler = fixed(list, 2)?;
        let is_final = handler.is("__finally");
        if !continues_statement(handler) {
            return self.unexpected(handler);
        }
        self.mark(if is_final { "if (" } else { "else if (" });
        self.write(
            handler,
            if is_final {
                marker::FINALLY
            } else {
                marker::EXCEPT
            },
            Use::Plain,
        );
        match is_final {
            true => self.mark("( )"),
            false => self.bracketed(self.expect(list, 3, "(")?, Self::one_expression)?,
        }
        self.mark(")");
        let last = if is_final { 3 } else { 4 };
        self.block(self.expect(list, last, "{")?)?;
        self.mark("else ; }");
        Ok(last + 1)
    }

    fn simple(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        match self.opening(list)? {
            Opening::Expression => self.terminated(list),
            Opening::Declaration => self.unexpected(list[0]),
            Opening::Loop(length) => {
                self.mark("while (");
                self.open_marker(marker::EACH, list[0]);
                self.macro_call(&list[..length])?;
                self.mark(") )");
                let end = length + self.body(&list[length..])?;
                // It may take the `else` from an `if` further out.
                if words::is_if_like(list[0].text()) && at(list, end).is("else") {
                    return self.unexpected(list[end]);
                }
                Ok(end)
            }
            Opening::Macro(length) => {
                self.macro_call(&list[..length])?;
                self.mark(";");
                Ok(length + usize::from(at(list, length).is(";")))
            }
        }
    }

    /// A macro from outside, as a call even if it has no brackets.
    fn macro_call(&mut self, list: &[Node<'_, 'a>]) -> Done {
        self.operand(list)?;
        if list.len() == 1 {
            self.mark("( )");
        }
        Ok(())
    }
}
