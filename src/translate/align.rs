//! The global alignment of the two versions' events and loops, which says how to get back in step.
//!
//! It is only advice: no proof rests on it.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::{EventKind, Node, NodeId, Program, Step};
use crate::pair::{Pair, Side};
use crate::relation::distance::{self, Edit};
use crate::value::{Name, Op, Terms};

/// How many later events of the same text are tried as the place to get back in step.
const MOST_CANDIDATES: usize = 6;

/// What two steps must share to be versions of one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sort {
    Loop,
    /// With the member that it writes.
    Store(Option<Name>),
    Other(EventKind),
}

impl Sort {
    pub fn of(node: &Node, terms: &Terms) -> Option<Sort> {
        match &node.step {
            Step::Head { .. } => Some(Sort::Loop),
            Step::Event(event) if matches!(event.kind, EventKind::Store(_)) => {
                Some(Sort::Store(match terms.op(event.args[0]) {
                    Some(Op::Field(field)) => Some(field.name),
                    _ => None,
                }))
            }
            Step::Event(event) => Some(Sort::Other(event.kind)),
            _ => None,
        }
    }
}

/// Most walks never fall out of step, so nothing is worked out until it is needed.
pub struct Lazy<'a> {
    program: &'a Program,
    alignment: OnceCell<Alignment<'a>>,
}

impl<'a> Lazy<'a> {
    pub fn new(program: &'a Program) -> Self {
        Lazy {
            program,
            alignment: OnceCell::new(),
        }
    }

    pub fn get(&self, terms: &Terms) -> &Alignment<'a> {
        self.alignment
            .get_or_init(|| Alignment::new(self.program, terms))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Symbol {
    sort: Sort,
    text: Name,
}

pub struct Alignment<'a> {
    program: &'a Program,
    symbols: Pair<FxHashMap<NodeId, Symbol>>,
    occurrences: Pair<FxHashMap<Symbol, Vec<NodeId>>>,
    partners: Pair<FxHashMap<NodeId, NodeId>>,
}

/// How good the reason is for a step to wait for the other version.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Prospect {
    None,
    LikePartnerAhead,
    SameTextAhead,
    SamePartnerAhead,
}

impl<'a> Alignment<'a> {
    fn new(program: &'a Program, terms: &Terms) -> Self {
        let strings = Pair::from_fn(|side| {
            let visible = program.graphs[side]
                .nodes
                .iter()
                .enumerate()
                .filter(|(_, node)| node.event().is_none_or(|event| event.shown.is_some()));
            visible
                .filter_map(|(id, node)| {
                    Some((
                        id,
                        Symbol {
                            sort: Sort::of(node, terms)?,
                            text: program.text(side, id),
                        },
                    ))
                })
                .collect::<Vec<_>>()
        });
        let mut alignment = Alignment {
            program,
            symbols: strings
                .as_ref()
                .map(|string| string.iter().copied().collect()),
            occurrences: Pair::default(),
            partners: Pair::default(),
        };
        for side in Side::BOTH {
            strings[side].iter().for_each(|&(node, symbol)| {
                alignment.occurrences[side]
                    .entry(symbol)
                    .or_default()
                    .push(node)
            });
        }
        let score = |old: usize, new: usize| {
            let (old, new) = (strings.old[old].1, strings.new[new].1);
            (old.sort == new.sort).then_some(if old.text == new.text { 0 } else { 3 })
        };
        // What the two have in common at either end needs no table.
        let lengths = strings.as_ref().map(Vec::len);
        let shortest = lengths.old.min(lengths.new);
        let before = (0..shortest)
            .take_while(|&index| score(index, index) == Some(0))
            .count();
        let after = (1..=shortest - before)
            .take_while(|&back| score(lengths.old - back, lengths.new - back) == Some(0))
            .count();
        let middle = distance::align(
            lengths.old - before - after,
            lengths.new - before - after,
            |old, new| score(before + old, before + new),
            2,
        );
        let middle = middle.into_iter().filter_map(|edit| {
            if let Edit::Pair { old, new } = edit {
                Some((before + old, before + new))
            } else {
                None
            }
        });
        for (old, new) in (0..before)
            .map(|index| (index, index))
            .chain(middle)
            .chain((1..=after).map(|back| (lengths.old - back, lengths.new - back)))
        {
            alignment
                .partners
                .old
                .insert(strings.old[old].0, strings.new[new].0);
            alignment
                .partners
                .new
                .insert(strings.new[new].0, strings.old[old].0);
        }
        alignment
    }

    /// Whether the other version has nothing that corresponds.
    pub fn is_alone(&self, side: Side, node: NodeId) -> bool {
        !self.partners[side].contains_key(&node)
    }

    pub fn are_partners(&self, at: Pair<NodeId>) -> bool {
        self.partners.old.get(&at.old) == Some(&at.new)
    }

    /// Whether one call has taken the place of the other, as in `r = find(k)` and `r = lookup(t, k)`.
    pub fn is_replacement(&self, at: Pair<NodeId>, terms: &Terms) -> bool {
        let around_callee = |side: Side| {
            let event = self.program.node(side, at[side]).event();
            let EventKind::Call(Some(callee)) = event.filter(|it| it.result.is_some())?.kind else {
                return None;
            };
            let text = terms.text(self.program.text(side, at[side]));
            let callee = terms.text(callee);
            let (before, after) = text.split_once(&format!("{callee}("))?;
            self.is_alone(side, at[side])
                .then_some((before, callee, after))
        };
        let both = around_callee(Side::Old).zip(around_callee(Side::New));
        both.is_some_and(|(old, new)| {
            let is_named_alike = old.1.contains(new.1) || new.1.contains(old.1);
            old.0 == new.0 && (!old.0.is_empty() || old.2 == new.2 || is_named_alike)
        })
    }

    /// Whether the other version has the same text at the corresponding place.
    pub fn is_unedited(&self, side: Side, node: NodeId) -> bool {
        self.partners[side]
            .get(&node)
            .is_some_and(|partner| self.symbols[side.other()][partner] == self.symbols[side][&node])
    }

    /// Whether the node is the latch of a loop that ends before `to`. The way out may be at its head.
    fn can_leave(&self, side: Side, node: NodeId, to: NodeId) -> bool {
        node < to && matches!(self.program.node(side, node).step, Step::Latch)
    }

    /// Whether `to` can follow `from` in the same turn of the loops around `to`.
    fn leads_to(&self, side: Side, from: NodeId, to: NodeId) -> bool {
        let (mut pending, mut seen) = (vec![from], FxHashSet::default());
        while let Some(node) = pending.pop().filter(|_| !seen.contains(&to)) {
            pending.extend(self.program.node(side, node).successors().filter(|&next| {
                (node < next || self.can_leave(side, node, to)) && next <= to && seen.insert(next)
            }));
        }
        seen.contains(&to)
    }

    fn prospect(&self, side: Side, at: Pair<NodeId>) -> Prospect {
        let (other, Some(symbol)) = (side.other(), self.symbols[side].get(&at[side])) else {
            return Prospect::None;
        };
        let partner = self.partners[side]
            .get(&at[side])
            .filter(|&&partner| self.leads_to(other, at[other], partner));
        let later = self.occurrences[other].get(symbol).map_or(&[][..], |all| {
            &all[all.partition_point(|&node| node <= at[other])..]
        });
        match partner {
            Some(partner) if self.symbols[other][partner] == *symbol => Prospect::SamePartnerAhead,
            _ if later
                .iter()
                .take(MOST_CANDIDATES)
                .any(|&node| self.leads_to(other, at[other], node)) =>
            {
                Prospect::SameTextAhead
            }
            Some(_) => Prospect::LikePartnerAhead,
            None => Prospect::None,
        }
    }

    /// Whether nothing that the other version has yet to do may be this side's step, edited or not.
    pub fn has_no_match_ahead(&self, side: Side, at: Pair<NodeId>) -> bool {
        let sort = self.symbols[side].get(&at[side]).map(|it| it.sort);
        let mut others = self.symbols[side.other()].iter();
        self.prospect(side, at) == Prospect::None
            && !others.any(|(&node, it)| {
                node > at[side.other()]
                    && Some(it.sort) == sort
                    && self.is_alone(side.other(), node)
            })
    }

    /// The side whose step the other version lacks, or `None` if the two steps correspond.
    pub fn side_to_go_alone(&self, at: Pair<NodeId>) -> Option<Side> {
        let symbols = Pair::from_fn(|side| self.symbols[side].get(&at[side]));
        if self.are_partners(at) {
            return None;
        }
        let prospects = Pair::from_fn(|side| self.prospect(side, at));
        let best = prospects.old.max(prospects.new);
        let is_unedited = Pair::from_fn(|side| self.is_unedited(side, at[side]));
        match symbols.old.zip(symbols.new) {
            Some((old, new))
                if old.sort == new.sort
                    && ((best == Prospect::None
                        && (old == new || !(is_unedited.old || is_unedited.new)))
                        || (old == new && best != Prospect::SamePartnerAhead)) =>
            {
                None
            }
            // What was edited is told before what that makes the other version skip.
            _ if (prospects.old, is_unedited.old) > (prospects.new, is_unedited.new) => {
                Some(Side::New)
            }
            _ => Some(Side::Old),
        }
    }
}
