//! Puts a fault into words: its condition, and one run that shows it.

use super::monitor::{Kind, Monitor, Step};
use super::{Blame, Fault};
use crate::explain::{Explainer, Focus};
use crate::findings::{Place, Role, Status};
use crate::flow::NodeId;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::translate::Act;

/// A fault as a monitor finds it.
pub struct Sighting<'r> {
    pub side: Side,
    /// The call that it is about.
    pub call: Step<'r>,
    /// Where the fault is complete, if that is after the call.
    pub end: Option<Step<'r>>,
    pub region: Bdd,
    /// What goes without saying.
    pub given: Bdd,
}

impl Monitor<'_> {
    pub fn place(&self, side: Side, node: NodeId) -> Place {
        let node = self.program.node(side, node);
        let shown = node.event().and_then(|event| event.shown);
        self.program.site(shown.unwrap_or(node.site)).place()
    }

    pub fn tell(&mut self, sighting: &Sighting, message: String, blame: Blame) -> Fault {
        let &Sighting {
            side,
            call,
            end,
            region,
            given,
        } = sighting;
        let last = end.unwrap_or(call);
        let foci = self.foci(sighting);
        let (start, stop) = (self.place(side, call.node), self.place(side, last.node));
        let mut explainer = Explainer::new(self.program, self.prover, self.trace);
        let when = explainer.condition(region, &foci, given).text;
        let mut witness = explainer.witness(region, Pair::from_fn(|_| NodeId::MAX));
        let position = |place: &Place| {
            let is_own =
                |role| (role == Role::Removed) == (side == Side::Old) && role != Role::Test;
            witness
                .iter()
                .position(|line| line.place == *place && is_own(line.role))
        };
        let kept = match (position(&start), end) {
            (Some(at), Some(_)) => at..witness.len(),
            (Some(at), None) => 0..at + 1,
            (None, _) => 0..witness.len(),
        };
        witness = witness.drain(kept).collect();
        for line in witness.iter_mut().filter(|_| self.versions.is_added) {
            if line.role == Role::Context {
                line.role = Role::Added;
            }
        }
        let is_return = matches!(last.kind, Kind::Return(_));
        Fault {
            status: Status::Broken,
            message,
            place: (side == Side::New).then(|| if is_return { stop } else { start.clone() }),
            call: Some(start),
            when,
            witness,
            blame,
        }
    }

    /// The places whose tests decide the fault: where the versions part on the way, or its end.
    fn foci(&mut self, sighting: &Sighting) -> Vec<Focus> {
        let (side, last) = (sighting.side, sighting.end.unwrap_or(sighting.call));
        let at = |step: Step| match &self.trace.passages[step.passage].act {
            Act::Events { actions, .. } => actions
                .as_ref()
                .map(|it| it.as_ref().map_or(0, |it| it.node)),
            Act::Turn(at) => *at,
            Act::Guard(_) => Pair::default(),
        };
        let mut foci = vec![Focus {
            at: at(last),
            since: at(sighting.call),
            side: Some(side),
        }];
        for edit in &self.trace.edits {
            let is_between = (sighting.call.node..=last.node).contains(&edit.at[side]);
            if is_between && self.prover.bdds.implies(sighting.region, edit.path) {
                foci.push(Focus {
                    at: edit.at,
                    since: edit.since,
                    side: None,
                });
            }
        }
        foci
    }
}
