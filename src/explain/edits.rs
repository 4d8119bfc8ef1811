//! Which edits of a walk are worth telling, and what to say of those that no line shows.

use super::Explainer;
use crate::findings::Role;
use crate::flow::{EventKind, Node, NodeId, SiteId};
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::translate::{Edit, EditKind};
use crate::value::Term;

pub const MORE_ON_PATH: &str = "and more on this path, which --limit detour=N follows";

impl<'a> Explainer<'a> {
    pub(super) fn is_shown(&self, side: Side, node: NodeId) -> bool {
        self.program
            .node(side, node)
            .event()
            .is_none_or(|event| event.shown.is_some())
    }

    /// Leaves out what is only a by-product of a plainer edit on the same path.
    pub(super) fn edits_to_tell(&mut self) -> Vec<&'a Edit> {
        let is_plain = |edit: &Edit| {
            matches!(
                edit.kind,
                EditKind::Event | EditKind::Assignment | EditKind::Rest
            ) && Side::BOTH
                .into_iter()
                .any(|side| edit.nodes[side].is_some_and(|node| self.is_shown(side, node)))
        };
        let plain: Vec<bool> = self.trace.edits.iter().map(is_plain).collect();
        let (trace, heads) = (self.trace, super::unlike_heads(self.program));
        let all = || trace.edits.iter().zip(&plain);
        let (mut told, mut edits) = (
            Vec::from_iter(
                all()
                    .filter(|(_, is_plain)| **is_plain)
                    .map(|(edit, _)| edit.path),
            ),
            Vec::new(),
        );
        for (edit, &is_plain) in all() {
            if self.is_of_redeclared(edit, heads) {
                continue;
            }
            let is_idle = match edit.kind {
                _ if is_plain => false,
                EditKind::Hazard(hazard) => {
                    plain.contains(&true) && !self.may_be_null(hazard, edit.path)
                }
                EditKind::Lifetime(_) => false,
                _ => all().any(|(other, is_plain)| *is_plain && other.since == edit.since),
            };
            if is_plain
                || !(is_idle
                    || told
                        .iter()
                        .any(|&path| self.prover.bdds.overlap(path, edit.path)))
            {
                edits.push(edit);
                told.extend(matches!(edit.kind, EditKind::Lifetime(_)).then_some(edit.path));
            }
        }
        edits
    }

    /// Whether it only fills a parameter or a variable whose declarations are told apart.
    fn is_of_redeclared(&self, edit: &Edit, heads: Option<Pair<SiteId>>) -> bool {
        let lies_in = |declarations: &[Pair<SiteId>], fills: fn(&Node) -> bool| {
            let is_told = |side: Side, node: &Node| {
                let site = self.program.site(node.site);
                let holds = |it: &Pair<SiteId>| self.program.site(it[side]).contains(site);
                fills(node) && declarations.iter().any(holds)
            };
            !declarations.is_empty()
                && Side::BOTH.into_iter().all(|side| {
                    edit.nodes[side].is_none_or(|it| is_told(side, self.program.node(side, it)))
                })
        };
        let stores = |node: &Node| {
            (node.event())
                .is_none_or(|it| matches!(it.kind, EventKind::Store(_) | EventKind::Static))
        };
        lies_in(&self.program.retyped, stores) || lies_in(heads.as_slice(), |it| !it.ends_run())
    }

    /// Whether the function tests the pointer somewhere, but not on this path.
    fn may_be_null(&mut self, address: Term, path: Bdd) -> bool {
        let pointer = self.prover.terms.base(address);
        let is_null = self.prover.terms.not(pointer);
        let is_tested = self
            .trace
            .decisions
            .iter()
            .filter_map(|decision| self.prover.bdds.top(decision.guard))
            .any(|var| self.prover.atom(var) == is_null);
        let is_null = self.prover.guard(is_null);
        is_tested && self.prover.is_possible_given(path, is_null)
    }

    pub(super) fn remark(&self, edit: &Edit, side: Side, node: NodeId) -> Option<String> {
        let kind = self
            .program
            .node(side, node)
            .event()
            .filter(|event| event.shown.is_none())
            .map(|event| event.kind);
        Some(match (edit.kind, kind) {
            (EditKind::Rest, _) => MORE_ON_PATH.to_owned(),
            (EditKind::Hang, _) => "this loop is not known to end".to_owned(),
            (EditKind::Hazard(_), _) => {
                "this reads or divides where the old version did not, and may fault".to_owned()
            }
            (EditKind::Lifetime(site), _) => format!(
                "the address of `{}` was given out, and its life now ends before this",
                self.line(Role::Context, site).text
            ),
            (_, Some(EventKind::Order { .. })) => {
                "C leaves the order of these operands open".to_owned()
            }
            (_, Some(EventKind::Store(_))) => {
                "its value may differ when its address is given out".to_owned()
            }
            _ if side == Side::New && self.program.is_rebirth(side, node, &self.prover.terms) => {
                "it now starts with no value each time that its block is entered".to_owned()
            }
            _ => return self.hidden_change(edit),
        })
    }
}
