//! One whole run that leads to a difference.

use super::{Explainer, role_of};
use crate::findings::{Line, Role};
use crate::flow::NodeId;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::translate::{Act, Action, Passage};

impl Explainer<'_> {
    /// The tests and events of a run on `path`, up to where the versions stand at `end`.
    pub fn witness(&mut self, mut path: Bdd, end: Pair<NodeId>) -> Vec<Line> {
        let (mut lines, mut point) = (Vec::new(), 0);
        for passage in &self.trace.passages {
            if passage.from != point || !self.can_take(path, passage) {
                continue;
            }
            path = self.prover.bdds.and(path, passage.path);
            match &passage.act {
                Act::Guard(guard) => lines.extend(self.test_line(*guard)),
                Act::Turn(_) => {}
                Act::Events { actions, are_equal } => {
                    lines.extend(self.event_lines(actions, *are_equal));
                    if Side::BOTH.into_iter().all(|side| {
                        actions[side]
                            .as_ref()
                            .is_none_or(|action| action.node >= end[side])
                    }) {
                        break;
                    }
                }
            }
            let Some(next) = passage.to.filter(|&next| next > point) else {
                break;
            };
            point = next;
        }
        lines.dedup();
        lines
    }

    fn can_take(&mut self, path: Bdd, passage: &Passage) -> bool {
        match passage.act {
            Act::Guard(guard) => self.prover.is_possible_given(path, guard),
            _ => self.prover.bdds.and(path, passage.path) != Bdd::FALSE,
        }
    }

    fn test_line(&self, guard: Bdd) -> Option<Line> {
        let decision =
            self.trace.decisions.iter().rev().find(|decision| {
                !guard.is_constant() && [guard, !guard].contains(&decision.guard)
            })?;
        let site = self.program.node(decision.side, decision.node).site;
        let text = match &self.program.site(site).wording {
            Some(wording) => wording.written()[usize::from(decision.guard == guard)].clone(),
            None => {
                let (var, low, high) = self
                    .prover
                    .bdds
                    .branch(guard)
                    .filter(|(_, low, high)| low.is_constant() && high.is_constant())?;
                self.phrase(var)?.words[usize::from(high > low)].clone()
            }
        };
        Some(Line {
            text,
            ..self.line(Role::Test, site)
        })
    }

    fn event_lines(&self, actions: &Pair<Option<Action>>, are_equal: bool) -> Vec<Line> {
        let line = |side: Side| {
            let shown = self
                .program
                .node(side, actions[side].as_ref()?.node)
                .event()?
                .shown?;
            Some(self.line(
                if are_equal {
                    Role::Context
                } else {
                    role_of(side)
                },
                shown,
            ))
        };
        Side::BOTH
            .into_iter()
            .filter(|&side| !are_equal || side == Side::New)
            .filter_map(line)
            .collect()
    }
}
