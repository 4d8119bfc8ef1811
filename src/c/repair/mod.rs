//! Rewrites expanded tokens as the plain GNU C that [`parse`](super::parse) reads.
//!
//! It follows C's grammar loosely, guesses what each name from outside is, and spells what
//! lang-c's tree lacks with [`marker`] names. A token that fits nowhere is an error, so no code is lost.
//!
//! A construct that meets a choice where it needs a token stops with [`Stop::Split`]. The nearest
//! operand, list item or statement around it is then written once for each side of that choice.

mod arguments;
mod assembly;
mod attribute;
mod block;
mod boundary;
mod cases;
mod chain;
mod declaration;
mod declarator;
mod decoration;
mod draft;
mod expression;
mod guess;
mod list;
mod literal;
mod opening;
mod operand;
mod scope;
mod specifier;
mod statement;
mod string;
mod tidy;
mod unread;

pub use draft::{Draft, Use, Word};
pub use scope::Sort;
pub use tidy::tidy;

use super::piece::{Fork, Node, Token, at, first_token, flatten, nodes};
use super::preprocess::{Failure, Reader, Stop};
use super::{Condition, marker};

type Done<T = ()> = Result<T, Stop>;

type Work<'w, 'r, 'a> = dyn Fn(&mut Repair<'r, 'a>, &[Node<'_, 'a>]) -> Done + 'w;

/// What the rest of the unit says about one declaration or definition.
#[derive(Clone, Copy)]
pub struct Setting<'s> {
    pub sort: &'s dyn Fn(&str) -> Sort,
    /// A hash of the `#pragma pack` lines in force, or zero.
    pub packing: u64,
    /// Write a function definition as a prototype.
    pub drops_body: bool,
}

struct Repair<'r, 'a> {
    reader: &'r mut Reader<'a>,
    setting: Setting<'r>,
    draft: Draft<'a>,
    scopes: scope::Scopes<'a>,
    /// The token that markers and errors are placed at.
    anchor: Token<'a>,
    /// The expression that is being scanned has two readings, which do different things.
    is_in_doubt: bool,
    reach: cases::Reach,
}

/// How the two sides of a choice are written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Statements,
    Operand,
    /// One after the other, as the members of a list, each marked with its condition.
    Items,
}

/// Repairs one declaration or function definition.
pub fn repair<'a>(
    reader: &mut Reader<'a>,
    list: &[Node<'_, 'a>],
    setting: Setting,
) -> Done<Draft<'a>> {
    let anchor = list.iter().find_map(|node| first_token(node.0));
    let anchor = anchor.ok_or_else(|| Failure::new("an empty declaration", None))?;
    let depths = list.iter().flat_map(|node| node.0).scan(0, |depth, piece| {
        *depth += piece.step();
        Some(depth.unsigned_abs())
    });
    reader.check_depth(depths.max().unwrap_or(0))?;
    let (draft, scopes) = Default::default();
    let mut repair = Repair {
        reader,
        setting,
        draft,
        scopes,
        anchor,
        is_in_doubt: false,
        reach: cases::Reach::default(),
    };
    repair.external(list)?;
    Ok(repair.draft)
}

/// The node at `index`, which must be the same in every configuration.
fn fixed<'p, 'a>(list: &[Node<'p, 'a>], index: usize) -> Done<Node<'p, 'a>> {
    let node = at(list, index);
    node.choice()
        .map_or(Ok(node), |choice| Err(Stop::Split(choice.fork.clone())))
}

fn all_fixed(list: &[Node]) -> Done {
    (0..list.len()).try_for_each(|index| fixed(list, index).map(drop))
}

/// Splits on the first choice that holds, outside brackets, a node for which `test` is true.
fn none_hides<'a>(list: &[Node<'_, 'a>], test: &impl Fn(Node<'_, 'a>) -> bool) -> Done {
    let hiding = list
        .iter()
        .filter_map(|node| node.choice())
        .find(|choice| choice.has(test));
    hiding.map_or(Ok(()), |choice| Err(Stop::Split(choice.fork.clone())))
}

/// Splits if `list` is empty in some configurations only.
fn never_vanishes(list: &[Node]) -> Done {
    match super::piece::may_start(list, &|node| node.is_end()) {
        true => all_fixed(list),
        false => Ok(()),
    }
}

impl<'r, 'a> Repair<'r, 'a> {
    fn unexpected<T>(&self, node: Node<'_, 'a>) -> Done<T> {
        match first_token(node.0) {
            Some(token) => self.fail(format!("cannot parse `{}`", clipped(token.text)), token),
            None => self.fail(
                format!("cannot parse what follows `{}`", clipped(self.anchor.text)),
                self.anchor,
            ),
        }
    }

    fn fail<T>(&self, reason: impl ToString, token: Token) -> Done<T> {
        Err(Failure::new(reason, Some(token.start)).into())
    }

    /// The node at `index`, which must be `text` or the brackets that open with it.
    fn expect<'p>(&self, list: &[Node<'p, 'a>], index: usize, text: &str) -> Done<Node<'p, 'a>> {
        let node = fixed(list, index)?;
        if node.is(text) {
            Ok(node)
        } else {
            self.unexpected(node)
        }
    }

    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Done<T>) -> Done<T> {
        self.reader.descend()?;
        let result = work(self);
        self.reader.ascend();
        result
    }

    /// Does `work` on what the brackets hold.
    fn inside<T>(
        &mut self,
        brackets: Node<'_, 'a>,
        work: impl FnOnce(&mut Self, &[Node<'_, 'a>]) -> Done<T>,
    ) -> Done<T> {
        // Code is scanned once for each pair of brackets around it.
        self.reader
            .spend(brackets.0.len() / if brackets.is("{") { 256 } else { 8 })?;
        self.deeper(|this| work(this, &brackets.children()))
    }

    /// Writes the brackets, and lets `work` write what they hold.
    fn bracketed<T>(
        &mut self,
        brackets: Node<'_, 'a>,
        work: impl FnOnce(&mut Self, &[Node<'_, 'a>]) -> Done<T>,
    ) -> Done<T> {
        self.copy(brackets);
        let result = self.inside(brackets, work)?;
        self.close(brackets);
        Ok(result)
    }

    /// Does `work`, and takes back all that it wrote if it stops.
    fn tentatively<T>(&mut self, work: impl FnOnce(&mut Self) -> Done<T>) -> Done<T> {
        let (length, names) = (self.draft.words.len(), self.scopes.mark());
        let result = work(self);
        if result.is_err() {
            self.reader.spend((self.draft.words.len() - length) / 4)?;
            self.draft.truncate(length);
            self.scopes.leave(names);
        }
        result
    }

    /// Does `work` on `list` as it is on each side of `fork`.
    fn either(
        &mut self,
        fork: &Fork,
        list: &[Node<'_, 'a>],
        form: Form,
        work: &Work<'_, 'r, 'a>,
    ) -> Done {
        self.reader.count_split(fork)?;
        let pieces = flatten(list);
        self.anchor = first_token(&pieces).unwrap_or(self.anchor);
        let (start, mut sides) = (self.draft.words.len(), [0..0, 0..0]);
        self.open_choice(&fork.condition, form);
        let mut unread = None;
        for (side, holds) in sides.iter_mut().zip([true, false]) {
            side.start = self.draft.words.len();
            if form == Form::Operand {
                self.mark("(");
            }
            let mark = self.reader.enter(fork, holds)?;
            let resolved = self.reader.resolve(&pieces).map_err(Stop::from);
            let result =
                resolved.and_then(|resolved| self.side(&nodes(&resolved), form, work, &mut unread));
            self.reader.leave(mark);
            result?;
            if form == Form::Operand {
                self.mark(")");
            }
            side.end = self.draft.words.len();
            match (form, holds) {
                (Form::Statements, true) => self.mark_as("} else {", " #else "),
                (Form::Statements, false) => self.mark_as("}", " #endif "),
                (Form::Operand, true) => self.mark_as(":", " : "),
                (Form::Operand, false) => self.mark_as(")", ")"),
                (Form::Items, _) => {
                    let condition = if holds {
                        fork.condition.clone()
                    } else {
                        fork.condition.negated()
                    };
                    self.draft.conditions.push((side.clone(), condition));
                }
            }
        }
        let whole = start..self.draft.words.len();
        self.draft
            .sides
            .extend(sides.map(|side| (side, whole.clone())));
        Ok(())
    }

    /// One side may be left unread, and `unread` then holds the reason.
    fn side(
        &mut self,
        list: &[Node<'_, 'a>],
        form: Form,
        work: &Work<'_, 'r, 'a>,
        unread: &mut Option<Failure>,
    ) -> Done {
        match self.tentatively(|this| work(this, list)) {
            Err(Stop::Failed(failure)) if failure.at.is_some() => {
                if unread.is_some() || form == Form::Items || !unread::can_be_call(list) {
                    return Err(unread.take().unwrap_or(failure).into());
                }
                *unread = Some(failure);
                self.unread(list, form);
                Ok(())
            }
            other => other,
        }
    }

    fn open_choice(&mut self, condition: &Condition, form: Form) {
        let (name, number, test) = (
            marker::CONFIG,
            self.draft.choices.len(),
            condition.spelling(),
        );
        let (text, shown) = match form {
            Form::Statements => (
                format!("if ( {name} ( {number} ) ) {{"),
                format!(" #if {test} "),
            ),
            Form::Operand => (format!("( {name} ( {number} ) ?"), format!("({test} ? ")),
            Form::Items => return,
        };
        self.draft
            .choices
            .push((self.draft.words.len(), condition.clone()));
        self.mark_as(self.keep(&text), self.keep(&shown));
    }

    fn keep(&self, text: &str) -> &'a str {
        self.reader.arena.alloc_str(text)
    }
}

fn clipped(text: &str) -> &str {
    &text[..text.floor_char_boundary(60)]
}
