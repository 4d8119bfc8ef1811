//! Finds functions and their statements. What it is not sure of, it leaves out.

use crate::token::{Tokens, bracketed, outermost};

pub struct Function<'a> {
    pub name: &'a str,
    /// What stands before the name.
    pub specifiers: Tokens<'a>,
    pub parameters: Tokens<'a>,
    /// From the parameters to the closing brace.
    pub tokens: Tokens<'a>,
    pub body: Statement<'a>,
}

pub struct Statement<'a> {
    pub form: Form,
    pub tokens: Tokens<'a>,
    /// What stands in the round brackets of an `if`, a loop or a `switch`.
    pub head: Tokens<'a>,
    pub children: Vec<Statement<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Block,
    If,
    For,
    While,
    Switch,
    /// `EACH(item, list) { … }`.
    Iterator,
    /// A label or a `case`, apart from the statement that follows it.
    Label,
    Directive,
    /// Anything else that ends with a semicolon.
    Simple,
}

impl<'a> Statement<'a> {
    /// This statement and those in it.
    pub fn all(&self) -> Vec<&Statement<'a>> {
        let nested = self.children.iter().flat_map(Statement::all);
        [self].into_iter().chain(nested).collect()
    }
}

/// The functions whose closing brace starts a line, and whose name is defined once.
pub fn functions(tokens: Tokens) -> Vec<Function> {
    let pieces = tokens.split_inclusive(|token| token.text == "}" && token.starts_line);
    let mut functions: Vec<Function> = pieces.filter_map(function).collect();
    let names: Vec<&str> = functions.iter().map(|function| function.name).collect();
    functions.retain(|function| names.iter().filter(|name| **name == function.name).count() == 1);
    functions
}

/// The function that ends `piece`.
fn function(piece: Tokens) -> Option<Function> {
    let outside: Vec<usize> = outermost(piece).collect();
    let [ref before @ .., name, open, brace] = outside[..] else {
        return None;
    };
    let (parameters, _) = bracketed(&piece[open..], "(")?;
    let is_specifier = |&&at: &&usize| piece[at].is_name() || piece[at].text == "*";
    let first = *before.iter().rev().take_while(is_specifier).last()?;
    let body = statement(&piece[brace..])
        .filter(|body| body.form == Form::Block && piece[name].is_name())?;
    Some(Function {
        name: piece[name].text,
        specifiers: &piece[first..name],
        parameters,
        tokens: &piece[open..],
        body,
    })
}

fn block(mut tokens: Tokens) -> Option<Vec<Statement>> {
    let mut statements = vec![];
    while let [first, rest @ ..] = tokens {
        let marker = |form, length| Statement {
            form,
            tokens: &tokens[..length],
            head: &[],
            children: vec![],
        };
        let next = if first.is_directive() {
            marker(Form::Directive, 1)
        } else if first.text == "case" || rest.first().is_some_and(|second| second.text == ":") {
            marker(
                Form::Label,
                tokens.iter().position(|token| token.text == ":")? + 1,
            )
        } else {
            statement(tokens)?
        };
        tokens = &tokens[next.tokens.len()..];
        statements.push(next);
    }
    Some(statements)
}

/// The statement at the start.
fn statement(tokens: Tokens) -> Option<Statement> {
    let (first, after) = tokens.split_first()?;
    let made = |form, head, children, rest: Tokens| {
        Some(Statement {
            form,
            tokens: &tokens[..tokens.len() - rest.len()],
            head,
            children,
        })
    };
    if let Some((inside, rest)) = bracketed(tokens, "{") {
        return made(Form::Block, &[], block(inside)?, rest);
    }
    if first.text == "do" {
        let body = statement(after)?;
        let (head, rest) = bracketed(after.get(body.tokens.len() + 1..)?, "(")?;
        return made(Form::While, head, vec![body], rest.get(1..)?);
    }
    let Some((form, head, mut rest)) = control(tokens) else {
        return simple(tokens);
    };
    let mut children = vec![statement(rest)?];
    rest = &rest[children[0].tokens.len()..];
    if form == Form::If && rest.first().is_some_and(|token| token.text == "else") {
        children.push(statement(&rest[1..])?);
        rest = &rest[1 + children[1].tokens.len()..];
    }
    made(form, head, children, rest)
}

/// Splits `keyword (head) rest`.
fn control(tokens: Tokens) -> Option<(Form, Tokens, Tokens)> {
    let (head, rest) = bracketed(&tokens[1..], "(")?;
    let form = match tokens[0].text {
        "if" => Form::If,
        "for" => Form::For,
        "while" => Form::While,
        "switch" => Form::Switch,
        "return" => return None,
        _ if tokens[0].is_name()
            && rest
                .first()
                .is_some_and(|next| next.is_name() || next.text == "{") =>
        {
            Form::Iterator
        }
        _ => return None,
    };
    Some((form, head, rest))
}

fn simple(tokens: Tokens) -> Option<Statement> {
    let end = outermost(tokens).find(|&at| tokens[at].text == ";")?;
    let tokens = &tokens[..=end];
    let is_foreign = |at: usize| {
        tokens[at].is_directive()
            || ["if", "else", "for", "while", "switch", "case"].contains(&tokens[at].text)
    };
    let is_labelled = tokens.get(1).is_some_and(|second| second.text == ":");
    (!is_labelled && !outermost(tokens).any(is_foreign)).then_some(Statement {
        form: Form::Simple,
        tokens,
        head: &[],
        children: vec![],
    })
}
