//! Edits that change behaviour, unless the code that they touch is dead.

use crate::edit::{Edit, Subject, has_directive, replace};
use crate::syntax::{Form, Statement};
use crate::token::{Token, Tokens, bracketed, calls, span, split};

pub fn drop_call(subject: &Subject) -> Vec<Edit> {
    let is_call = |statement: &&Statement| {
        let name = statement.tokens[0];
        let is_whole =
            bracketed(&statement.tokens[1..], "(").is_some_and(|(_, rest)| rest.len() == 1);
        is_whole && name.is_name() && name.text != "return" && !subject.macros.may_define(name.text)
    };
    let statements = subject.statements(Form::Simple).filter(is_call);
    statements
        .map(|call| vec![replace(call.tokens, ";")])
        .collect()
}

pub fn negate_test(subject: &Subject) -> Vec<Edit> {
    let negate = |fork: &Statement| {
        vec![replace(
            fork.head,
            format!("!({})", subject.text(fork.head)),
        )]
    };
    subject.statements(Form::If).map(negate).collect()
}

/// Swaps two neighbouring names, in a statement that starts with no macro that could drop them.
pub fn swap_arguments(subject: &Subject) -> Vec<Edit> {
    let simple = subject
        .statements(Form::Simple)
        .map(|statement| statement.tokens);
    let places = simple.chain(subject.statements(Form::If).map(|fork| fork.head));
    let is_plain = |tokens: &Tokens| {
        !has_directive(tokens) && calls(tokens).all(|(name, _)| !subject.macros.may_define(name))
    };
    let mut edits = vec![];
    for (_, arguments) in places.filter(is_plain).flat_map(calls) {
        for pair in split(arguments, ",").windows(2) {
            if let [[x], [y]] = pair
                && x.is_name()
                && y.is_name()
                && x.text != y.text
            {
                edits.push(vec![replace(pair[0], y.text), replace(pair[1], x.text)]);
            }
        }
    }
    edits
}

pub fn move_bound(subject: &Subject) -> Vec<Edit> {
    let moved = |token: &Token| {
        let other = match token.text {
            "<" => "<=",
            "<=" => "<",
            ">" => ">=",
            ">=" => ">",
            _ => return None,
        };
        Some(vec![replace(&[*token], other)])
    };
    let tests = [Form::If, Form::For, Form::While]
        .into_iter()
        .flat_map(|form| subject.statements(form));
    tests
        .flat_map(|statement| statement.head)
        .filter_map(moved)
        .collect()
}

/// To another label, or to a new one that skips the first statement after the old.
pub fn retarget_goto(subject: &Subject) -> Vec<Edit> {
    const NEW_LABEL: &str = "mutated_label";
    let labels = subject
        .statements(Form::Label)
        .map(|label| label.tokens[0].text);
    let labels: Vec<&str> = labels
        .filter(|label| !["case", "default"].contains(label))
        .collect();
    let mut edits = vec![];
    for jump in subject.statements(Form::Simple) {
        let [Token { text: "goto", .. }, target, _] = *jump.tokens else {
            continue;
        };
        let others = labels.iter().filter(|label| **label != target.text);
        edits.extend(others.map(|label| vec![replace(&[target], *label)]));
        if let Some(at) = after_first_statement(target.text, subject) {
            edits.push(vec![
                replace(&[target], NEW_LABEL),
                (at..at, format!(" {NEW_LABEL}: ")),
            ]);
        }
    }
    edits
}

fn after_first_statement(label: &str, subject: &Subject) -> Option<usize> {
    let mut runs = subject
        .statements(Form::Block)
        .flat_map(|block| block.children.windows(3));
    let run = runs.find(|run| run[0].form == Form::Label && run[0].tokens[0].text == label)?;
    let acts = |statement: &Statement| !matches!(statement.form, Form::Label | Form::Directive);
    (acts(&run[1]) && acts(&run[2]) && !subject.macros.may_define(run[1].tokens[0].text))
        .then(|| span(run[1].tokens).end)
}
