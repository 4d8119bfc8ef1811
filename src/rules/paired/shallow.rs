//! A helper that closes an object along with its members, replaced by closing the object alone.

use super::Paired;
use super::summary::{Deed, Does};
use crate::logic::Bdd;
use crate::pair::Side;
use crate::rules::monitor::{Monitor, Step};
use crate::rules::tell::Sighting;
use crate::rules::{Blame, Fault};

pub fn faults<'r>(
    monitor: &mut Monitor<'r>,
    rule: &Paired,
    is_in_flux: &dyn Fn(&str) -> bool,
) -> Vec<Fault> {
    let edited =
        |steps: &'r [Step<'r>]| steps.iter().filter(|it| it.differs && it.call().is_some());
    let mut faults = Vec::new();
    for &old in edited(monitor.steps.old) {
        let Some(helper) = old.callee().filter(|it| !rule.names(it) && !is_in_flux(it)) else {
            continue;
        };
        let beside =
            edited(monitor.steps.new).filter(|it| monitor.prover.bdds.overlap(it.path, old.path));
        let [new] = Vec::from_iter(beside)[..] else {
            continue;
        };
        let closer = new
            .callee()
            .filter(|it| rule.close.matches(it) && !rule.open.matches(it));
        let Some(closer) =
            closer.filter(|_| old.values().len() == 1 && old.values() == new.values())
        else {
            continue;
        };
        if rule.ask(monitor, Side::Old, helper, Deed::CloseWithMembers) > Some(Does::Unknown) {
            let region = monitor.and(old.path, new.path);
            let sighting = Sighting {
                side: Side::New,
                call: *new,
                end: None,
                region,
                given: Bdd::TRUE,
            };
            let message = format!("{closer} replaces {helper}, which also closes the members");
            faults.push(monitor.tell(&sighting, message, Blame::Here));
        }
    }
    faults
}
