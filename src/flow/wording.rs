//! How to say that a test fails and that it holds. Few tests are ever told, so the words wait.

use std::cell::OnceCell;
use std::rc::Rc;

use lang_c::span::Span;

use crate::c::Syntax;

pub struct Wording {
    syntax: Rc<Syntax>,
    form: Form,
    written: OnceCell<[String; 2]>,
    expanded: OnceCell<[String; 2]>,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    Whole(Span),
    /// With its operator where it fails and where it holds.
    Comparison(Span, [&'static str; 2], Span),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Macros {
    AsWritten,
    Expanded,
}

impl Wording {
    pub(super) fn new(syntax: Rc<Syntax>, form: Form) -> Wording {
        Wording {
            syntax,
            form,
            written: OnceCell::new(),
            expanded: OnceCell::new(),
        }
    }

    /// Where it fails, and where it holds.
    pub fn written(&self) -> &[String; 2] {
        self.written
            .get_or_init(|| [false, true].map(|it| self.say(it, Macros::AsWritten)))
    }

    pub fn expanded(&self) -> &[String; 2] {
        self.expanded
            .get_or_init(|| [false, true].map(|it| self.say(it, Macros::Expanded)))
    }

    /// The test itself, as written.
    pub(super) fn text(&self) -> String {
        self.say(true, Macros::AsWritten)
    }

    fn say(&self, holds: bool, macros: Macros) -> String {
        let spelled = |span: Span, of_negation: bool| {
            let origin = self.syntax.origin(span);
            // A part of a macro's body has no written form.
            match macros == Macros::Expanded || origin.inside_macro {
                true => operand(self.syntax.expanded(span), of_negation),
                false => operand(self.syntax.written(&origin), of_negation),
            }
        };
        match self.form {
            Form::Whole(test) if holds => spelled(test, false),
            Form::Whole(test) => format!("!{}", spelled(test, true)),
            Form::Comparison(left, operators, right) => {
                let operator = operators[usize::from(holds)];
                [&spelled(left, false), operator, &spelled(right, false)].join(" ")
            }
        }
    }
}

/// Whether `text` needs brackets to be the operand of `!`, or else of a comparison.
fn needs_brackets(text: &str, of_negation: bool) -> bool {
    let (mut depth, mut quote, mut previous) = (0, None, ' ');
    let mut letters = text.char_indices().peekable();
    while let Some((index, letter)) = letters.next() {
        let second =
            |&(_, next): &(usize, char)| matches!((letter, next), ('-' | '>', '>') | ('<', '<'));
        let letter = match letters.next_if(second) {
            Some(_) if letter == '-' => '.',
            Some(_) => '+',
            None => letter,
        };
        match (quote, letter) {
            (Some(open), _) if letter == open && previous != '\\' => quote = None,
            (Some(_), _) => {}
            (_, '"' | '\'') => quote = Some(letter),
            (_, '(' | '[' | '{') => depth += 1,
            (_, ')' | ']' | '}') => depth -= 1,
            (_, '&' | '|' | '^' | '=' | '?' | '<' | '>' | ',') if depth == 0 && index > 0 => {
                return true;
            }
            (_, '+' | '-' | '*' | '/' | '%') if depth == 0 && index > 0 && of_negation => {
                return true;
            }
            _ => {}
        }
        previous = if previous == '\\' { ' ' } else { letter };
    }
    false
}

fn operand(text: String, of_negation: bool) -> String {
    if needs_brackets(&text, of_negation) {
        format!("({text})")
    } else {
        text
    }
}
