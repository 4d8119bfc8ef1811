//! Objects that a structure owns. They are opened in some other function, so the only sign of one
//! is that the old version closed it. It leaks if the new version does not, and yet frees the
//! structure or overwrites the member.

use super::Paired;
use super::ledger::Ledger;
use super::object::{Likeness, plain, variable};
use super::summary::{Deed, Does};
use crate::logic::Bdd;
use crate::pair::Side;
use crate::rules::monitor::{Kind, Monitor, Step};
use crate::rules::tell::Sighting;
use crate::rules::{Blame, Fault};
use crate::value::{Op, Shape, Term, Terms};

/// What the old version closed.
struct Member<'r> {
    close: Step<'r>,
    value: Term,
    address: Term,
    /// The pointers within whose objects the address lies.
    owners: Vec<Term>,
}

/// `is_in_flux` says whether the rest of the change touches a name, and so may have moved ownership.
pub fn faults<'r>(
    monitor: &mut Monitor<'r>,
    rule: &Paired,
    ledger: &Ledger<'_, 'r>,
    is_in_flux: &dyn Fn(&str) -> bool,
) -> Vec<Fault> {
    let mut faults: Vec<Fault> = Vec::new();
    let is_helper = |step: &&Step| step.callee().is_some_and(|it| !rule.names(it));
    let helpers = monitor.steps.old.iter().filter(is_helper);
    for &close in ledger
        .strays
        .old
        .iter()
        .chain(helpers)
        .filter(|it| it.differs)
    {
        let call = close.call().expect("only calls close");
        for (position, &value) in call.args.iter().enumerate() {
            let place = Some(monitor.place(Side::Old, close.node));
            let Some(member) = Member::of(&monitor.prover.terms, close, value) else {
                continue;
            };
            if faults.iter().any(|it| it.call == place)
                || member.names(&monitor.prover.terms).any(is_in_flux)
            {
                continue;
            }
            let Some((region, fate)) = member.loss(monitor, rule, is_in_flux) else {
                continue;
            };
            let name = close.callee().unwrap_or_default();
            if !rule.close.matches(name)
                && rule.ask(monitor, Side::Old, name, Deed::Close(position)) <= Some(Does::Unknown)
            {
                continue;
            }
            let text = monitor
                .prover
                .terms
                .text(monitor.program.text(Side::Old, close.node));
            let message = format!("{text} is dropped, though {fate}");
            let sighting = Sighting {
                side: Side::Old,
                call: close,
                end: None,
                region,
                given: Bdd::TRUE,
            };
            faults.push(monitor.tell(&sighting, message, Blame::Here));
        }
    }
    faults
}

impl<'r> Member<'r> {
    fn of(terms: &Terms, close: Step<'r>, value: Term) -> Option<Self> {
        let (Op::Load(_), &[address, _]) = terms.application(plain(terms, value))? else {
            return None;
        };
        let base = plain(terms, terms.base(address));
        let owners = match terms.shape(base) {
            Shape::Sum(_, sum) => sum
                .parts
                .iter()
                .filter(|it| it.1 == 1)
                .map(|it| it.0)
                .collect(),
            _ => vec![base],
        };
        variable(terms, address).is_none().then_some(Member {
            close,
            value,
            address,
            owners,
        })
    }

    /// The name of the member, or of the variable.
    fn names<'t>(&self, terms: &'t Terms) -> impl Iterator<Item = &'t str> {
        let name = |term| match terms.op(term)? {
            Op::Field(field) => Some(field.name),
            Op::Address(crate::value::Root::Global(name), _) => Some(name),
            _ => None,
        };
        let parts = terms.subterms(self.address, |_| true).into_iter();
        parts.filter_map(name).map(|it| terms.text(it)).take(1)
    }

    /// Where the new version loses it, and how.
    fn loss(
        &self,
        monitor: &mut Monitor<'r>,
        rule: &Paired,
        is_in_flux: &dyn Fn(&str) -> bool,
    ) -> Option<(Bdd, &'static str)> {
        if self.is_in_surviving_loop(monitor) {
            return None;
        }
        let mut likeness = Likeness::default();
        let mut where_among = |monitor: &mut Monitor, terms: &[Term], wanted: &[Term]| {
            let pairs = terms
                .iter()
                .flat_map(|&a| wanted.iter().map(move |&b| (a, b)));
            let same =
                Vec::from_iter(pairs.map(|(a, b)| likeness.where_same(monitor.prover, a, b)));
            monitor.any(same)
        };
        let in_turn = self.turn(monitor);
        let [mut handled, mut freed, mut overwritten] = [Bdd::FALSE; 3];
        for step in monitor.steps.new {
            let is_later = step.passage >= self.close.passage;
            let (set, region) = match step.kind {
                Kind::Call(call) => {
                    let is_close = step.callee().is_some_and(|it| rule.close.matches(it));
                    let is_new = step.differs || step.callee().is_some_and(is_in_flux);
                    let given = where_among(monitor, call.args, &[self.value, self.address]);
                    let owner = where_among(monitor, call.args, &self.owners);
                    match () {
                        _ if given != Bdd::FALSE && (is_close || is_new) => (&mut handled, given),
                        _ if is_close
                            && is_later
                            && in_turn != Bdd::FALSE
                            && owner != Bdd::FALSE =>
                        {
                            freed = monitor.or(freed, in_turn);
                            continue;
                        }
                        _ if is_close && is_later => (&mut freed, owner),
                        _ if is_new && !is_close => (&mut handled, owner),
                        _ => continue,
                    }
                }
                Kind::Store { address, value } => {
                    match where_among(monitor, &[value], &[self.value]) {
                        Bdd::FALSE if is_later && !step.differs => (
                            &mut overwritten,
                            where_among(monitor, &[address], &[self.address]),
                        ),
                        Bdd::FALSE if step.differs => (
                            &mut handled,
                            where_among(monitor, &[address], &[self.address]),
                        ),
                        moved => (&mut handled, moved),
                    }
                }
                Kind::Return(Some(value)) => {
                    (&mut handled, where_among(monitor, &[value], &[self.value]))
                }
                _ => continue,
            };
            let region = monitor.and(region, step.path);
            *set = monitor.or(*set, region);
        }
        let is_there = self.where_not_null(monitor, &mut likeness);
        let open = monitor.and(self.close.path, !handled);
        let open = monitor.and(open, is_there);
        let fates = [
            (freed, "its owner is still freed"),
            (overwritten, "the pointer is still overwritten"),
        ];
        fates.into_iter().find_map(|(region, fate)| {
            let region = monitor.and(region, open);
            monitor.prover.is_possible(region).then_some((region, fate))
        })
    }

    /// A loop's new bound does not say how many objects there are.
    fn is_in_surviving_loop(&self, monitor: &Monitor) -> bool {
        let (steps, node) = (monitor.steps.old, self.close.node);
        let is_around = |step: &Step| {
            matches!(step.kind, Kind::Enter(_)) && monitor.is_in_loop(Side::Old, step.node, node)
        };
        let is_shared = |step: &Step| step.node == node && step.call().is_some() && !step.differs;
        steps.iter().any(is_around) && steps.iter().any(is_shared)
    }

    /// The paths on which it is one of many that a loop closes. Their owner is freed after the loop.
    fn turn(&self, monitor: &mut Monitor) -> Bdd {
        let terms = &monitor.prover.terms;
        let parts = terms.subterms(self.address, |it| {
            !matches!(terms.op(it), Some(Op::Load(_)))
        });
        let is_own = |step: &&Step| match step.kind {
            Kind::Repeat(entry, carried) => {
                entry < self.close.passage && carried.iter().any(|it| parts.contains(&it.after))
            }
            _ => false,
        };
        let turns = monitor.any(monitor.steps.old.iter().filter(is_own).map(|it| it.path));
        monitor.and(turns, self.close.path)
    }

    /// `if (p) free(p)` drops nothing that `free(p)` did.
    fn where_not_null(&self, monitor: &mut Monitor, likeness: &mut Likeness) -> Bdd {
        let tests = monitor
            .trace
            .decisions
            .iter()
            .flat_map(|it| monitor.prover.bdds.support(it.guard));
        let mut not_null = Bdd::TRUE;
        for var in std::collections::BTreeSet::from_iter(tests) {
            if let Some((Op::Equals, &[tested, _])) =
                monitor.prover.terms.application(monitor.prover.atom(var))
                && likeness.where_same(monitor.prover, tested, self.value) == Bdd::TRUE
            {
                let is_null = monitor.prover.bdds.var(var);
                not_null = monitor.and(not_null, !is_null);
            }
        }
        not_null
    }
}
