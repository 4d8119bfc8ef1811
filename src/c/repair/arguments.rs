//! Calls by name. A name from outside may be a macro, whose arguments can be anything.

use super::{Done, Form, Repair, Sort, Use, all_fixed, never_vanishes, none_hides, unread};
use crate::c::hash::Digest;
use crate::c::marker;
use crate::c::piece::{
    Binding, Node, Piece, Token, at, digest, each_token, flatten, has, nodes, spelling,
};
use crate::c::preprocess::Stop;
use crate::c::text::Kind;
use crate::c::words::{Class, ends_in_capitals, is_capitals, precedence, sees_spelling};

const MOST_PARAMETERS: usize = 12;

type Part<'r, 'a> = fn(&mut Repair<'r, 'a>, &[Node<'_, 'a>]) -> Done;

impl<'r, 'a> Repair<'r, 'a> {
    /// Writes each part of `list` between commas.
    pub(super) fn separated(
        &mut self,
        list: &[Node<'_, 'a>],
        mut part: impl FnMut(&mut Self, &[Node<'_, 'a>]) -> Done,
    ) -> Done {
        none_hides(list, &|node| node.is(","))?;
        let mut start = 0;
        for end in (0..=list.len())
            .filter(|&index| !list.is_empty() && list.get(index).is_none_or(|node| node.is(",")))
        {
            never_vanishes(&list[start..end])?;
            part(self, &list[start..end])?;
            if end < list.len() {
                self.copy(list[end]);
            }
            start = end + 1;
        }
        Ok(())
    }

    pub(super) fn named_call(&mut self, name: Node<'_, 'a>, brackets: Node<'_, 'a>) -> Done {
        let is_outside = self.sort(name) != Sort::Value;
        let (keyword, parts): (_, [Part<'r, 'a>; 2]) = match name.text() {
            "va_arg" | "__builtin_va_arg" if is_outside => {
                ("__builtin_va_arg", [Self::expression, Self::type_name])
            }
            "offsetof" | "__builtin_offsetof" if is_outside => {
                ("__builtin_offsetof", [Self::type_name, Self::member_path])
            }
            "_Generic" => ("_Generic", [Self::expression, Self::association]),
            _ => {
                self.name(name, Use::Value);
                let argument: Part<'r, 'a> = match name.text() {
                    word if self.scopes.is_local(word) => Self::expression,
                    word if is_outside && ends_in_capitals(word) => Self::macro_argument,
                    _ => Self::argument,
                };
                return self.bracketed(brackets, |this, inside| {
                    this.separated(inside, argument)?;
                    if is_outside && !inside.is_empty() && sees_spelling(name.text()) {
                        let spelling = digest(
                            brackets.0,
                            Digest::default().text(&spelling(brackets.inside())),
                        )
                        .0;
                        this.mark(this.keep(&format!(", {spelling}u")));
                    }
                    Ok(())
                });
            }
        };
        self.write(name, keyword, Use::Plain);
        let mut parts = [parts[0]].into_iter().chain(std::iter::repeat(parts[1]));
        self.bracketed(brackets, |this, inside| {
            this.separated(inside, |this, part| {
                parts.next().map_or(Ok(()), |write| write(this, part))
            })
        })
    }

    fn member_path(&mut self, list: &[Node<'_, 'a>]) -> Done {
        all_fixed(list)?;
        for &node in list {
            match node.text() {
                "[" => self.bracketed(node, Self::expression)?,
                _ if node.is_name() => self.name(node, Use::Plain),
                "." | "->" => self.copy(node),
                _ => return self.unexpected(node),
            }
        }
        Ok(())
    }

    fn association(&mut self, list: &[Node<'_, 'a>]) -> Done {
        let Some(colon) = list.iter().position(|node| node.is(":")) else {
            return all_fixed(list).and_then(|()| self.unexpected(at(list, 0)));
        };
        match list[0].is("default") {
            true => self.copy(list[0]),
            false => self.type_name(&list[..colon])?,
        }
        self.operator(list[colon]);
        self.expression(&list[colon + 1..])
    }

    /// In `ERROR_LIST(ENTRY)`, a macro from outside expands one of the repository. What that expands
    /// to stands for it, with all the names that it uses.
    fn macro_argument(&mut self, list: &[Node<'_, 'a>]) -> Done {
        let is_unexpanded =
            |it: &&Token| matches!(it.binding, Binding::To(_)) && self.is_outside(list[0]);
        let ([_], Some(&name)) = (list, at(list, 0).token().filter(is_unexpanded)) else {
            return self.argument(list);
        };
        for count in 0..=MOST_PARAMETERS {
            let parameters = Vec::from_iter((0..count).map(|at| format!("__tdf_{at}")));
            let call = self.keep(&format!("{}({})", name.text, parameters.join(",")));
            let mut pieces = self.reader.line_at(call, name)?;
            // With another number of arguments, the call is left as it is.
            if pieces.first().is_none_or(|it| it.text() != name.text) {
                pieces.insert(0, Piece::Token(name));
                self.unread(&nodes(&pieces), Form::Operand);
                return Ok(());
            }
        }
        self.argument(list)
    }

    pub(super) fn argument(&mut self, list: &[Node<'_, 'a>]) -> Done {
        let is_statement = |node: Node| node.is(";") || node.class() == Some(Class::Statement);
        let is_block =
            matches!(list, [only] if only.is("{") && has(&only.children(), &is_statement));
        let is_word = matches!(list, [only] if only.is_a(Kind::Name) && !matches!(only.text(), "return" | "break" | "continue"));
        if is_block || has(list, &is_statement) && !is_word {
            return self.statements_argument(list);
        }
        if self.starts_with_context(list)? {
            self.name(list[0], Use::Value);
            self.mark_as(",", " ");
            return self.expression(&list[1..]);
        }
        let attempt = self.tentatively(|this| {
            if this.is_type(list)? != Some(true) {
                return this.expression(list);
            }
            this.open_marker(marker::TYPE, at(list, 0));
            this.mark("sizeof (");
            this.type_name(list).map(|()| this.mark(") )"))
        });
        match attempt {
            Err(Stop::Failed(failure)) if failure.at.is_some() && self.is_for_a_macro(list) => {
                // A context is mostly a local, and there is no telling which.
                let hidden = self.ends_with_context(list).then(|| self.scopes.names());
                all_fixed(list)
                    .map(|()| self.unread_with(list, Form::Operand, &hidden.unwrap_or_default()))
            }
            Err(Stop::Failed(failure)) if failure.at.is_some() && self.is_inert(list) => {
                self.open_marker(marker::TOKENS, at(list, 0));
                self.quote(list).map(|()| self.mark(")"))
            }
            other => other,
        }
    }

    /// For an argument that is no expression, and whose text does not tell all: whether it is one that
    /// a macro makes sense of, as `{ a, b }`, `.size = n`, `"mov" : "=r"(n)` and `n CONTEXT` are.
    fn is_for_a_macro(&self, list: &[Node<'_, 'a>]) -> bool {
        if self.is_inert(list) {
            return self.holds_value(list);
        }
        let is_list = matches!(at(list, 0).text(), "{" | "." | "[");
        (is_list || self.ends_with_context(list)) && unread::can_be_call(list) || is_assembly(list)
    }

    /// A macro from outside such as `TSRMLS_CC`, which is a comma and an argument, or nothing.
    fn ends_with_context(&self, list: &[Node]) -> bool {
        let is_context = |last: Node| self.is_outside(last) && is_capitals(last.text());
        matches!(*list, [.., before, last] if is_context(last) && precedence(before.text()).is_none())
    }

    /// A macro from outside such as `CONTEXT_`, which is an argument and its comma, or nothing.
    fn starts_with_context(&mut self, list: &[Node<'_, 'a>]) -> Done<bool> {
        let (name, next) = (at(list, 0).text(), at(list, 1));
        if !name.ends_with('_') || name.starts_with('_') || !self.is_outside(list[0]) {
            return Ok(false);
        }
        Ok(match next.text() {
            "(" => self.is_cast(next, &list[2..])?,
            "&" | "*" | "!" => true,
            "-" => at(list, 2).token().is_some_and(|it| !it.spaced),
            _ => next.is_name() || next.is_a(Kind::Number),
        })
    }

    fn statements_argument(&mut self, list: &[Node<'_, 'a>]) -> Done {
        self.open_marker(marker::BLOCK, at(list, 0));
        self.mark("( {");
        let mut pieces = flatten(list);
        pieces.extend(
            pieces
                .last()
                .and_then(Piece::token)
                .copied()
                .unwrap_or(self.anchor)
                .followed_by(";"),
        );
        self.scoped(|this| {
            let outer = this.scopes.names().len();
            this.items(&nodes(&pieces))?;
            // What they declare may be in sight after the macro.
            let name = |it| Piece::Token(this.anchor.spelled(Kind::Name, it));
            let own = Vec::from_iter(this.scopes.names().drain(outer..).map(name));
            if !own.is_empty() {
                this.unread(&nodes(&own), Form::Statements);
            }
            Ok(())
        })?;
        self.mark("} ) )");
        Ok(())
    }

    /// Whether the tokens surely call nothing, assign nothing and read no local.
    fn is_inert(&self, list: &[Node<'_, 'a>]) -> bool {
        let (mut is_inert, mut previous) = (true, (Kind::Other, ""));
        for node in list {
            each_token(node.0, &mut |token| {
                let is_call = token.text == "(" && matches!(previous.0, Kind::Name | Kind::Close);
                let is_local = token.kind == Kind::Name
                    && !matches!(previous.1, "." | "->")
                    && self.scopes.is_local(token.text);
                let assigns = matches!(token.text, "++" | "--")
                    || precedence(token.text) == Some(1) && list.len() > 1;
                is_inert &= !is_call && !is_local && !assigns;
                previous = (token.kind, token.text);
            });
        }
        is_inert
    }
}

/// Whether it is a template with its operands. A fourth list would hold labels to jump to.
fn is_assembly(list: &[Node]) -> bool {
    let colons = list.iter().filter(|it| it.is(":") || it.is("::"));
    let lists: usize = colons.map(|it| it.text().len()).sum();
    at(list, 0).is_a(Kind::String) && (1..4).contains(&lists)
}
