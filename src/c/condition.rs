//! Where a piece of code exists: a formula over the questions that the repository leaves open.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use super::context::Context;
use super::hash::{self, Digest};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    True,
    False,
    Atom(Arc<Atom>),
    Not(Arc<Condition>),
    And(Arc<Parts>),
    Or(Arc<Parts>),
}

/// The operands of `And` or `Or`. Conditions share their parts, so a walk through one can take
/// exponentially long. What is often asked is therefore kept.
#[derive(Debug)]
pub struct Parts {
    list: Vec<Condition>,
    size: usize,
    form: u64,
}

impl Parts {
    fn new(list: Vec<Condition>) -> Arc<Parts> {
        let size = (list.iter().map(Condition::size)).fold(0, usize::saturating_add);
        let Digest(form) = list.iter().fold(Digest::default(), |all, it| it.form(all));
        Arc::new(Parts { list, size, form })
    }
}

impl Deref for Parts {
    type Target = [Condition];

    fn deref(&self) -> &[Condition] {
        &self.list
    }
}

impl PartialEq for Parts {
    fn eq(&self, other: &Parts) -> bool {
        self.form == other.form
    }
}

impl Eq for Parts {}

impl Hash for Parts {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.form.hash(state);
    }
}

/// A question that only a build can answer.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    /// Equal keys mean equal truth, across units and versions. It comes first, as it is quick to compare.
    pub key: u64,
    /// `defined(USE_TLS)`, `VERSION > 3`.
    pub text: String,
}

/// Longer lists are not searched for repeats.
const SHORT: usize = 48;

impl Condition {
    pub(super) fn constant(value: bool) -> Condition {
        if value { Self::True } else { Self::False }
    }

    /// A question about names from outside, which its text identifies.
    pub(super) fn question(text: String) -> Condition {
        let key = hash::of(&text);
        Self::keyed(text, key)
    }

    pub(super) fn keyed(text: String, key: u64) -> Condition {
        Self::Atom(Arc::new(Atom { text, key }))
    }

    /// This condition, or one atom that stands for it if it has more than `atoms`.
    pub(super) fn at_most(self, atoms: usize, text: impl FnOnce() -> String) -> Condition {
        if self.size() > atoms {
            Self::keyed(text(), self.key())
        } else {
            self
        }
    }

    pub fn negated(&self) -> Condition {
        match self {
            Self::True => Self::False,
            Self::False => Self::True,
            Self::Not(inner) => (**inner).clone(),
            _ => Self::Not(Arc::new(self.clone())),
        }
    }

    pub(super) fn all_of(parts: impl IntoIterator<Item = Condition>) -> Condition {
        Self::join(parts, true)
    }

    pub fn any_of(parts: impl IntoIterator<Item = Condition>) -> Condition {
        Self::join(parts, false)
    }

    fn join(parts: impl IntoIterator<Item = Condition>, all: bool) -> Condition {
        let mut kept: Vec<Condition> = Vec::new();
        for part in parts {
            let members = match (&part, all) {
                (Self::True, true) | (Self::False, false) => continue,
                (Self::True, false) | (Self::False, true) => return part,
                (Self::And(members), true) | (Self::Or(members), false) => &members[..],
                _ => std::slice::from_ref(&part),
            };
            let earlier = kept.len().min(SHORT);
            for member in members {
                if kept[..earlier].iter().any(|other| other.opposes(member)) {
                    return Self::constant(!all);
                }
                if !kept[..earlier].contains(member) {
                    kept.push(member.clone());
                }
            }
        }
        match (kept.len(), all) {
            (0, _) => Self::constant(all),
            (1, _) => kept.remove(0),
            (_, true) => Self::And(Parts::new(kept)),
            (_, false) => Self::Or(Parts::new(kept)),
        }
    }

    /// Whether the other is known to hold wherever this one does.
    pub fn implies(&self, other: &Condition) -> bool {
        self == other || *self == Self::False || Context::new(self).decide(other) == Some(true)
    }

    pub(super) fn opposes(&self, other: &Condition) -> bool {
        match (self, other) {
            (Self::Not(inner), plain) | (plain, Self::Not(inner)) => **inner == *plain,
            _ => false,
        }
    }

    pub(super) fn conjuncts(&self) -> &[Condition] {
        match self {
            Self::True => &[],
            Self::And(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    pub(super) fn size(&self) -> usize {
        match self {
            Self::True | Self::False => 0,
            Self::Atom(_) => 1,
            Self::Not(inner) => inner.size(),
            Self::And(parts) | Self::Or(parts) => parts.size,
        }
    }

    /// Equal keys mean equal truth.
    pub fn key(&self) -> u64 {
        match self {
            Self::True => 1,
            Self::False => !1,
            Self::Atom(atom) => atom.key,
            Self::Not(inner) => !inner.key(),
            Self::And(parts) => Digest(2).set(parts.iter().map(Self::key)).0,
            Self::Or(parts) => !Digest(2).set(parts.iter().map(|part| !part.key())).0,
        }
    }

    /// Whether a reader is better served by a name for it.
    pub(super) fn is_long(&self) -> bool {
        self.size() > 6
    }

    /// Adds it to a hash, which unlike its key tells apart two ways to say the same.
    pub(super) fn form(&self, digest: Digest) -> Digest {
        match self {
            Self::True | Self::False => digest.number(self.key()),
            Self::Atom(atom) => digest.number(atom.key ^ hash::of(&atom.text).rotate_left(1)),
            Self::Not(inner) => inner.form(digest.number(2)),
            Self::And(parts) => digest.number(3).number(parts.form),
            Self::Or(parts) => digest.number(4).number(parts.form),
        }
    }

    /// The condition as `#if` would spell it.
    pub(super) fn spelling(&self) -> String {
        let operand = |part: &Condition| match part {
            Self::Atom(atom) if !atom.text.contains(' ') => atom.text.clone(),
            Self::Not(_) => part.spelling(),
            _ => format!("({})", part.spelling()),
        };
        let list = |parts: &[Condition]| parts.iter().map(operand).collect::<Vec<_>>();
        match self {
            Self::True => "1".to_owned(),
            Self::False => "0".to_owned(),
            Self::Atom(atom) => atom.text.clone(),
            Self::Not(inner) => format!("!{}", operand(inner)),
            Self::And(parts) => list(parts).join(" && "),
            Self::Or(parts) => list(parts).join(" || "),
        }
    }
}
