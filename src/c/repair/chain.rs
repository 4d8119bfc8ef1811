//! Keeps optional links of a chain from multiplying.
//!
//! Hoisting the choice in `a #if X || b #endif || c` would copy the rest of the chain for each
//! `#if`. It becomes `a || (X ? b : 0) || c`, and an optional `else if (b) S` gets the same test.

use crate::c::Condition;
use crate::c::piece::{Choice, Node, Piece, Token, at, first_token, flatten, has, nodes};
use crate::c::words::precedence;

fn guard<'a>(
    choice: &Choice<'a>,
    holds: bool,
    present: Vec<Piece<'a>>,
    absent: Vec<Piece<'a>>,
) -> Vec<Piece<'a>> {
    let (yes, no) = if holds {
        (present, absent)
    } else {
        (absent, present)
    };
    vec![Piece::choice(choice.fork.clone(), yes, no)]
}

struct Arm<'a> {
    keyword: Token<'a>,
    test: Vec<Piece<'a>>,
    body: Vec<Piece<'a>>,
}

/// `list` with its optional arms of `if` chains made unconditional, if it has any.
pub fn with_plain_arms<'a>(list: &[Node<'_, 'a>]) -> Option<Vec<Piece<'a>>> {
    let rewrite = |node: &Node<'_, 'a>| {
        node.choice()
            .filter(|choice| choice.has(&|node| node.is("else")))?;
        let found = [true, false]
            .into_iter()
            .find_map(|else_first| Some((arms(&[*node], else_first)?, else_first)));
        found.map(|(arms, else_first)| {
            arms.into_iter()
                .flat_map(|arm| arm.spell(else_first))
                .collect::<Vec<_>>()
        })
    };
    let first = list.iter().position(|node| rewrite(node).is_some())?;
    let rest = list[first..]
        .iter()
        .flat_map(|node| rewrite(node).unwrap_or_else(|| node.0.to_vec()));
    Some(flatten(&list[..first]).into_iter().chain(rest).collect())
}

/// Reads all of `list` as `else if (..) S` repeated, or as `if (..) S else` repeated.
fn arms<'a>(mut list: &[Node<'_, 'a>], else_first: bool) -> Option<Vec<Arm<'a>>> {
    let mut found = Vec::new();
    while let Some(first) = list.first() {
        if let Some(choice) = first.choice() {
            for holds in [true, false] {
                found.extend(
                    arms(&nodes(choice.branch(holds)), else_first)?
                        .into_iter()
                        .map(|arm| Arm {
                            test: guard(
                                choice,
                                holds,
                                arm.test,
                                arm.keyword.followed_by("0").collect(),
                            ),
                            body: guard(choice, holds, arm.body, Vec::new()),
                            ..arm
                        }),
                );
            }
            list = &list[1..];
            continue;
        }
        let [keyword, test, rest @ ..] = &list[usize::from(else_first)..] else {
            return None;
        };
        let length = body_length(rest).filter(|_| keyword.is("if") && test.is("("))?;
        if !(if else_first { *first } else { at(rest, length) }).is("else") {
            return None;
        }
        found.push(Arm {
            keyword: *keyword.token()?,
            test: test.inside().to_vec(),
            body: flatten(&rest[..length]),
        });
        list = &rest[length + usize::from(!else_first)..];
    }
    Some(found)
}

/// The length of a block, or of a statement that is surely one statement.
fn body_length(list: &[Node]) -> Option<usize> {
    if at(list, 0).is("{") {
        return Some(1);
    }
    let end = list.iter().position(|node| node.is(";"))?;
    is_simple(&list[..end]).then_some(end + 1)
}

fn is_simple(list: &[Node]) -> bool {
    list.iter()
        .enumerate()
        .all(|(index, node)| match node.choice() {
            Some(choice) => choice
                .branches()
                .iter()
                .all(|branch| is_simple(&nodes(branch))),
            None if node.is("{") => index > 0 && list[index - 1].is("do"),
            None => !matches!(node.text(), ";" | "if" | "else"),
        })
}

impl<'a> Arm<'a> {
    fn spell(self, else_first: bool) -> impl Iterator<Item = Piece<'a>> {
        let (open, close) = if else_first {
            ("else if (", "}")
        } else {
            ("if (", "} else")
        };
        let head = self
            .keyword
            .followed_by(open)
            .chain(self.test)
            .chain(self.keyword.followed_by(") {"));
        head.chain(self.body).chain(self.keyword.followed_by(close))
    }
}

pub struct Link<'a> {
    pub operand: Vec<Piece<'a>>,
    pub when: Condition,
}

/// An operator that can be repeated, and the operand that leaves the result as it is.
#[derive(Clone, Copy)]
pub struct Chain {
    pub operator: &'static str,
    neutral: &'static str,
}

impl Chain {
    pub fn at_level(level: u8) -> Option<Chain> {
        let all = [("||", "0"), ("&&", "1"), ("|", "0"), ("+", "0")]
            .map(|(operator, neutral)| Chain { operator, neutral });
        all.into_iter()
            .find(|chain| precedence(chain.operator) == Some(level))
    }

    /// The operands of `list`, if each choice that holds the operator adds whole operands.
    pub fn links<'a>(self, list: &[Node<'_, 'a>]) -> Option<Vec<Link<'a>>> {
        let (links, wants_operand) = self.read(list, true)?;
        (!wants_operand).then_some(links)
    }

    fn read<'a>(
        self,
        mut list: &[Node<'_, 'a>],
        mut wants_operand: bool,
    ) -> Option<(Vec<Link<'a>>, bool)> {
        let is_operator = |node: Node| node.is(self.operator);
        let mut links = Vec::new();
        while let Some(&first) = list.first() {
            let length = list
                .iter()
                .take_while(|&&node| !has(&[node], &is_operator))
                .count();
            if length > 0 {
                let is_looser = |node: Node| {
                    matches!(node.text(), "-" | "?" | "=" | ",")
                        && precedence(node.text()) <= precedence(self.operator)
                };
                if !std::mem::take(&mut wants_operand) || has(&list[..length], &is_looser) {
                    return None;
                }
                links.push(Link {
                    operand: flatten(&list[..length]),
                    when: Condition::True,
                });
            } else if let Some(choice) = first.choice() {
                for holds in [true, false] {
                    let (inner, _) = self
                        .read(&nodes(choice.branch(holds)), wants_operand)
                        .filter(|(_, wants)| *wants == wants_operand)?;
                    links.extend(
                        inner
                            .into_iter()
                            .map(|link| self.guarded(choice, holds, link)),
                    );
                }
            } else if std::mem::replace(&mut wants_operand, true) {
                return None;
            }
            list = &list[length.max(1)..];
        }
        Some((links, wants_operand))
    }

    fn guarded<'a>(self, choice: &Choice<'a>, holds: bool, link: Link<'a>) -> Link<'a> {
        let neutral = first_token(&link.operand)
            .into_iter()
            .flat_map(|token| token.followed_by(self.neutral));
        let test = if holds {
            choice.fork.condition.clone()
        } else {
            choice.fork.condition.negated()
        };
        Link {
            operand: guard(choice, holds, link.operand, neutral.collect()),
            when: Condition::all_of([test, link.when]),
        }
    }
}
