//! Cuts an expression at its loosest operators, so that a choice takes in no more than it must.

use smallvec::SmallVec;

use super::chain::{Chain, Link};
use super::guess::is_postfix_operator;
use super::{Done, Form, Repair, all_fixed, unread};
use crate::c::piece::{Fork, Node, Piece, at, first_token, nodes};
use crate::c::preprocess::Stop;
use crate::c::words::{Class, is_capitals, is_named_operator, precedence};
use crate::c::{Condition, marker};

const COMMA: u8 = 0;
const ASSIGNMENT: u8 = 1;
const CONDITIONAL: u8 = 2;
/// Tighter than any binary operator.
const OPERAND: u8 = 13;

/// A row of operators makes a tree as deep as it is long, but one that is cheap to walk.
pub const OPERATORS_PER_LEVEL: usize = 8;

#[derive(Clone)]
enum Position {
    BeforeOperand,
    AfterSizeof,
    AfterOperand,
    /// It depends on this choice.
    Doubtful(Fork),
}

/// For each binary operator, and each choice, its index and the loosest level that it holds.
type Levels = SmallVec<[(usize, u8); 8]>;

/// Whether it starts with an `&` or a `*` that was written close to a name, and only to that.
fn is_spaced_as_prefix(list: &[Node]) -> bool {
    let has_spacing = |node: Node, spaced| {
        node.token()
            .is_some_and(|it| it.spaced == spaced && !it.from_body)
    };
    matches!(at(list, 0).text(), "&" | "*")
        && at(list, 1).is_name()
        && has_spacing(list[0], true)
        && has_spacing(list[1], false)
}

/// The colon that ends what starts at `from`, past any whole `? :` pairs.
pub fn closing_colon(list: &[Node], from: usize) -> Option<usize> {
    let mut open = 1;
    (from..list.len()).find(|&index| {
        open += i32::from(list[index].is("?")) - i32::from(list[index].is(":"));
        open == 0
    })
}

impl<'a> Repair<'_, 'a> {
    pub(super) fn expression(&mut self, list: &[Node<'_, 'a>]) -> Done {
        match self.tentatively(|this| this.cut(list)) {
            Err(Stop::Split(fork)) => self.either(&fork, list, Form::Operand, &Self::alternative),
            other => other,
        }
    }

    /// An expression where a comma would mean something else.
    pub(super) fn one_expression(&mut self, list: &[Node<'_, 'a>]) -> Done {
        self.mark("(");
        self.expression(list)?;
        self.mark(")");
        Ok(())
    }

    /// A bound, a width or an argument of an attribute, where not every operator may stand bare.
    pub(super) fn expression_in_type(&mut self, list: &[Node<'_, 'a>]) -> Done {
        match list {
            [only] if !only.is("(") => self.expression(list),
            _ => self.one_expression(list),
        }
    }

    /// One side of a choice. A configuration that has no operand here cannot be compiled.
    fn alternative(&mut self, list: &[Node<'_, 'a>]) -> Done {
        if !list.is_empty() {
            return self.expression(list);
        }
        self.mark_as(marker::ERROR, "#error");
        self.mark("( )");
        Ok(())
    }

    /// `A`, or GNU's `A ... B`.
    pub(super) fn range(&mut self, list: &[Node<'_, 'a>]) -> Done {
        let Some(dots) = list.iter().position(|node| node.is("...")) else {
            return self.expression(list);
        };
        self.expression(&list[..dots])?;
        self.operator(list[dots]);
        self.expression(&list[dots + 1..])
    }

    fn cut(&mut self, list: &[Node<'_, 'a>]) -> Done {
        if let [only] = list
            && only.choice().is_none()
        {
            return self.operand(list);
        }
        let mut levels = Levels::new();
        self.is_in_doubt = false;
        self.scan(list, &[], Position::BeforeOperand, &mut levels)?;
        if self.is_in_doubt && unread::can_be_call(list) {
            return all_fixed(list).map(|()| self.unread(list, Form::Operand));
        }
        let loosest = levels
            .iter()
            .map(|&(_, level)| level)
            .min()
            .unwrap_or(OPERAND);
        levels.retain(|&mut (_, level)| level == loosest);
        if loosest == OPERAND {
            return self.operand(list);
        }
        if let Some(choice) = levels.iter().find_map(|&(index, _)| list[index].choice()) {
            let chain =
                Chain::at_level(loosest).and_then(|chain| Some((chain, chain.links(list)?)));
            return chain.map_or(Err(Stop::Split(choice.fork.clone())), |(chain, links)| {
                self.chain(chain, links)
            });
        }
        match loosest {
            ASSIGNMENT => self.assignment(list, levels[0].0),
            CONDITIONAL => self.conditional_expression(list, levels[0].0),
            _ => {
                self.reader.check_depth(if loosest == COMMA {
                    0
                } else {
                    levels.len() / OPERATORS_PER_LEVEL
                })?;
                let mut start = 0;
                for (index, _) in levels {
                    self.expression(&list[start..index])?;
                    self.operator(list[index]);
                    start = index + 1;
                }
                self.expression(&list[start..])
            }
        }
    }

    fn scan(
        &mut self,
        list: &[Node<'_, 'a>],
        following: &[Node<'_, 'a>],
        mut position: Position,
        levels: &mut Levels,
    ) -> Done<Position> {
        let mut index = 0;
        while let Some(&node) = list.get(index) {
            let rest = if index + 1 < list.len() {
                &list[index + 1..]
            } else {
                following
            };
            let is_member = index > 0 && matches!(list[index - 1].text(), "." | "->");
            self.is_in_doubt |= !is_member && self.has_unknown_precedence(node, rest, &position);
            position = match (node.text(), precedence(node.text()), position) {
                ("", _, position) => {
                    let (level, position) = self.scan_choice(node, rest, position)?;
                    levels.push((index, level));
                    position
                }
                ("*" | "&" | "+" | "-" | "&&", _, Position::Doubtful(fork)) => {
                    return Err(Stop::Split(fork));
                }
                (
                    "*" | "&" | "+" | "-" | "&&",
                    _,
                    Position::BeforeOperand | Position::AfterSizeof,
                ) => Position::BeforeOperand,
                (text, Some(level), _) => {
                    levels.push((index, level));
                    if text == "?" {
                        // The middle is as good as bracketed, unless a choice in it holds the colon.
                        let colon = closing_colon(list, index + 1).unwrap_or(index);
                        super::none_hides(&list[index..colon], &|node| {
                            matches!(node.text(), "?" | ":")
                        })?;
                        index = colon;
                    }
                    Position::BeforeOperand
                }
                ("(", _, position @ (Position::BeforeOperand | Position::Doubtful(_)))
                    if self.is_cast(node, rest)? =>
                {
                    position
                }
                ("++" | "--", _, position) => position,
                ("!" | "~", ..) => Position::BeforeOperand,
                _ if !is_member
                    && self.is_prefix(node, at(rest, 0))
                    && !is_named_operator(at(rest, 0).text()) =>
                {
                    Position::BeforeOperand
                }
                _ if node.class() == Some(Class::Measure) => Position::AfterSizeof,
                _ => Position::AfterOperand,
            };
            index += 1;
        }
        Ok(position)
    }

    /// An operator of `iso646.h`, `BAD_CAST (p)[0]`, or `UNCONST &x`.
    fn has_unknown_precedence(&self, node: Node, rest: &[Node], position: &Position) -> bool {
        let word = node.text();
        let is_operator = word == "bitand"
            || is_named_operator(word) && !matches!(position, Position::BeforeOperand);
        let is_cast =
            at(rest, 0).is("(") && is_postfix_operator(at(rest, 1)) && word.ends_with("_CAST");
        let is_prefix = matches!(position, Position::BeforeOperand)
            && is_spaced_as_prefix(rest)
            && is_capitals(word)
            && !word.ends_with("_CAST");
        (is_operator || is_cast || is_prefix) && self.is_outside(node)
    }

    fn scan_choice(
        &mut self,
        node: Node<'_, 'a>,
        following: &[Node<'_, 'a>],
        before: Position,
    ) -> Done<(u8, Position)> {
        let Some(choice) = node.choice() else {
            return self.unexpected(node);
        };
        let mut levels = Levels::new();
        let [yes, no] = choice
            .branches()
            .map(|branch| self.scan(&nodes(branch), following, before.clone(), &mut levels));
        let after = match (yes?, no?) {
            (Position::BeforeOperand, Position::BeforeOperand) => Position::BeforeOperand,
            (Position::AfterOperand, Position::AfterOperand) => Position::AfterOperand,
            _ => Position::Doubtful(choice.fork.clone()),
        };
        Ok((
            levels
                .iter()
                .map(|&(_, level)| level)
                .min()
                .unwrap_or(OPERAND),
            after,
        ))
    }

    fn assignment(&mut self, list: &[Node<'_, 'a>], operator: usize) -> Done {
        all_fixed(&list[..operator])?;
        super::operand::is_one_place(at(list, 0))?;
        self.operand(&list[..operator])?;
        self.operator(list[operator]);
        self.deeper(|this| this.expression(&list[operator + 1..]))
    }

    fn conditional_expression(&mut self, list: &[Node<'_, 'a>], question: usize) -> Done {
        let Some(colon) = closing_colon(list, question + 1).filter(|_| list[question].is("?"))
        else {
            return self.unexpected(list[question]);
        };
        let is_elvis = colon == question + 1;
        if is_elvis {
            self.open_marker(marker::ELVIS, list[0]);
        }
        self.expression(&list[..question])?;
        if is_elvis {
            self.mark_as(",", " ?: ");
        } else {
            self.operator(list[question]);
            self.deeper(|this| this.expression(&list[question + 1..colon]))?;
            self.operator(list[colon]);
        }
        self.deeper(|this| this.expression(&list[colon + 1..]))?;
        if is_elvis {
            self.mark(")");
        }
        Ok(())
    }

    fn chain(&mut self, chain: Chain, links: Vec<Link<'a>>) -> Done {
        self.reader.check_depth(links.len() / OPERATORS_PER_LEVEL)?;
        let mut pieces: Vec<Piece<'a>> = Vec::new();
        for link in &links {
            let token = first_token(&link.operand).unwrap_or(self.anchor);
            if !pieces.is_empty() {
                pieces.extend(token.followed_by(chain.operator));
            }
            pieces.extend_from_slice(&link.operand);
        }
        // `a || 0` is not `a`, so a lone operand stays alone where it has no company.
        let (sure, optional): (Vec<_>, Vec<_>) = links
            .into_iter()
            .partition(|link| link.when == Condition::True);
        if let [only] = &sure[..] {
            let fork = self.reader.fork(Condition::any_of(
                optional.into_iter().map(|link| link.when),
            ));
            let choice = [Piece::choice(fork.clone(), pieces, only.operand.clone())];
            return self.either(&fork, &nodes(&choice), Form::Operand, &Self::expression);
        }
        self.expression(&nodes(&pieces))
    }
}
