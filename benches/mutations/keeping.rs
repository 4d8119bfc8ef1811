//! Edits that keep behaviour. Each passes over a site where a macro could make it do otherwise.

use crate::edit::{Edit, Subject, has_directive, replace};
use crate::syntax::{Form, Statement};
use crate::token::{Token, Tokens, calls, split};

const NEW_NAME: &str = "mutated_local";

/// Whether braces can be put around the statement and its parts. A bare macro may be two
/// statements, and a directive may open in one part and close in another.
fn can_be_braced(statement: &Statement, subject: &Subject) -> bool {
    let is_whole = |child: &Statement| match child.form {
        Form::Block => true,
        Form::Simple | Form::Iterator if subject.macros.may_define(child.tokens[0].text) => false,
        _ => can_be_braced(child, subject),
    };
    !has_directive(statement.tokens) && statement.children.iter().all(is_whole)
}

pub fn invert_if(subject: &Subject) -> Vec<Edit> {
    let invert = |fork: &Statement| {
        let branch = |at: usize| {
            fork.children
                .get(at)
                .map_or("", |branch| subject.text(branch.tokens))
        };
        let (test, then, otherwise) = (subject.text(fork.head), branch(0), branch(1));
        vec![replace(
            fork.tokens,
            format!("if (!({test})) {{ {otherwise} }} else {{ {then} }}"),
        )]
    };
    subject
        .statements(Form::If)
        .filter(|fork| can_be_braced(fork, subject))
        .map(invert)
        .collect()
}

pub fn for_to_while(subject: &Subject) -> Vec<Edit> {
    let convert = |repeat: &Statement| {
        let words = || repeat.tokens.iter().map(|token| token.text);
        let continues = words()
            .chain(subject.macros.hidden_in(words()))
            .any(|word| word == "continue");
        let [start, test, step] = split(repeat.head, ";")[..] else {
            return None;
        };
        let [start, test, step, body] =
            [start, test, step, repeat.children[0].tokens].map(|part| subject.text(part));
        let test = if test.is_empty() { "1" } else { test };
        (!continues && can_be_braced(repeat, subject)).then(|| {
            vec![replace(
                repeat.tokens,
                format!("{{ {start}; while ({test}) {{ {body} {step}; }} }}"),
            )]
        })
    };
    subject.statements(Form::For).filter_map(convert).collect()
}

/// For a test or a returned value, as their types are known.
pub fn add_temporary(subject: &Subject) -> Vec<Edit> {
    let for_test = |fork: &Statement| {
        let (test, rest) = (
            subject.text(fork.head),
            subject.text(&fork.tokens[fork.head.len() + 3..]),
        );
        vec![replace(
            fork.tokens,
            format!("{{ int {NEW_NAME} = ({test}) != 0; if ({NEW_NAME}) {rest} }}"),
        )]
    };
    let for_result = |exit: &Statement| {
        let [Token { text: "return", .. }, value @ .., _] = exit.tokens else {
            return None;
        };
        let (ty, text) = (result_type(subject)?, subject.text(value));
        (!value.is_empty() && !has_directive(value)).then(|| {
            vec![replace(
                exit.tokens,
                format!("{{ {ty} {NEW_NAME} = ({text}); return {NEW_NAME}; }}"),
            )]
        })
    };
    let tests = subject
        .statements(Form::If)
        .filter(|fork| can_be_braced(fork, subject))
        .map(for_test);
    tests
        .chain(subject.statements(Form::Simple).filter_map(for_result))
        .collect()
}

fn result_type(subject: &Subject) -> Option<String> {
    let words = subject.function.specifiers.iter().map(|token| token.text);
    let words: Vec<&str> = words
        .filter(|word| !["static", "inline", "extern"].contains(word))
        .collect();
    let is_plain =
        |word: &&str| *word == "*" || !subject.macros.may_define(word) && !word.starts_with("__");
    (words.iter().all(is_plain) && words != ["void"]).then(|| words.join(" "))
}

pub fn rename_local(subject: &Subject) -> Vec<Edit> {
    let tokens = subject.function.tokens;
    let declarations = subject
        .function
        .body
        .children
        .iter()
        .filter(|child| child.form == Form::Simple);
    let declarations = split(subject.function.parameters, ",")
        .into_iter()
        .chain(declarations.map(|child| child.tokens));
    let hidden = subject
        .macros
        .hidden_in(tokens.iter().map(|token| token.text));
    let rename = |declared: &Token| {
        let is_use = |&at: &usize| {
            tokens[at].text == declared.text
                && ![".", "->", "struct", "union", "enum"].contains(&tokens[at - 1].text)
        };
        let uses: Vec<usize> = (1..tokens.len()).filter(is_use).collect();
        let is_safe = tokens[*uses.first()?].start == declared.start
            && !hidden.contains(declared.text)
            && is_only_a_variable(declared.text, subject);
        is_safe.then(|| {
            uses.iter()
                .map(|&at| replace(&tokens[at..=at], NEW_NAME))
                .collect()
        })
    };
    declarations
        .filter_map(first_declared)
        .filter_map(rename)
        .collect()
}

/// The `name` in `type *name = …`.
fn first_declared<'a>(tokens: Tokens<'a>) -> Option<&'a Token<'a>> {
    let length = tokens
        .iter()
        .take_while(|token| token.is_name() || token.text == "*")
        .count();
    let [first, .., name] = &tokens[..length] else {
        return None;
    };
    let is_declarator = tokens
        .get(length)
        .is_none_or(|next| ["=", ";", ",", "["].contains(&next.text));
    let is_declaration =
        first.is_name() && !["return", "goto", "extern", "typedef"].contains(&first.text);
    let is_type = ["int", "char", "long", "short", "const", "*"].contains(&name.text);
    (is_declarator && is_declaration && !is_type).then_some(name)
}

/// Whether nothing can take the name as text, or as a member.
fn is_only_a_variable(name: &str, subject: &Subject) -> bool {
    let (tokens, macros) = (subject.function.tokens, subject.macros);
    let is_misread = |(callee, arguments): (&str, Tokens)| {
        let quotes = || {
            callee.to_lowercase().contains("assert")
                || macros
                    .hidden_in([callee])
                    .iter()
                    .any(|word| ["#", "assert"].contains(word))
        };
        let takes_members = macros.may_define(callee)
            || ["offsetof", "container_of", "_entry"]
                .iter()
                .any(|part| callee.contains(part));
        let could_be_member = || {
            split(arguments, ",")[1..]
                .iter()
                .any(|argument| argument.first().is_some_and(|first| first.text == name))
        };
        arguments.iter().any(|token| token.text == name)
            && (takes_members && could_be_member() || quotes())
    };
    let defines_members = tokens.windows(3).any(|run| {
        ["struct", "union"].contains(&run[0].text) && (run[1].text == "{" || run[2].text == "{")
    });
    let in_directive = tokens
        .iter()
        .any(|token| token.is_directive() && token.text.contains(name));
    !macros.may_define(name)
        && !name.starts_with("__")
        && !defines_members
        && !in_directive
        && !calls(tokens).any(is_misread)
}
