//! Addresses, loads, and structs held as values.

use smallvec::SmallVec;

use super::{IntType, Linear, Name, Op, Shape, Term, Terms};

/// How many stores a load looks back over.
const MOST_SKIPPED_STORES: usize = 32;

/// A whole object. Different roots do not overlap, unless one is from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    /// A variable or function that the repository declares.
    Global(Name),
    /// A name from outside the repository, which may be a macro for anything.
    Outside(Name),
    /// A local variable.
    Object(u32),
    /// A string literal, by its contents after its prefix and a quote.
    Text(Name),
}

/// The type through which memory is read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub ty: Name,
    pub domain: IntType,
    /// The size, where it is known.
    pub bytes: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub record: Name,
    pub name: Name,
    pub access: Access,
    /// It belongs to a known struct, so it shares no storage with its siblings.
    pub exclusive: bool,
    /// An array of open length, which may lie beyond what was allocated.
    pub is_flexible: bool,
    pub pointer: IntType,
}

impl Terms {
    pub(super) fn load(&mut self, access: Access, address: Term, mut memory: Term) -> Term {
        for _ in 0..MOST_SKIPPED_STORES {
            let Some((Op::Store(stored), &[before, target, value])) = self.application(memory)
            else {
                break;
            };
            // A member of an unknown struct may be a bit-field, which does not keep all of a value.
            let keeps_value =
                !matches!(self.op(address), Some(Op::Field(field)) if !field.exclusive);
            if (stored, target) == (access, address) && keeps_value {
                return value;
            }
            if (stored, target) == (access, address) && access.domain == IntType::ANY {
                return self.kept_at(address, value);
            }
            if !self.are_disjoint((address, access), (target, stored)) {
                break;
            }
            memory = before;
        }
        self.raw(Op::Load(access), &[address, memory])
    }

    /// What is left of a value that was stored in a member of unknown type.
    pub fn kept_at(&mut self, member: Term, value: Term) -> Term {
        self.opaque(
            &format!("kept by {:?}", self.op(member)),
            IntType::ANY,
            &[value],
        )
    }

    pub fn are_disjoint(&self, a: (Term, Access), b: (Term, Access)) -> bool {
        let is_whole = |root| matches!(root, Root::Global(_) | Root::Object(_));
        if let (Some(x), Some(y)) = (self.root(a.0), self.root(b.0))
            && x != y
        {
            return is_whole(x) && is_whole(y);
        }
        // Two structs of one type are the same struct or do not overlap.
        let (outer, others) = (self.enclosing_fields(a), self.enclosing_fields(b));
        if outer.iter().any(|x| {
            others
                .iter()
                .any(|y| x.record == y.record && x.name != y.name)
        }) {
            return true;
        }
        // Addresses that differ modulo 2³² differ at every width.
        let distance = self.flatten(Some(32), &Linear::of(&[(b.0, 1), (a.0, -1)]));
        let (Some(a_bytes), Some(b_bytes)) = (a.1.bytes, b.1.bytes) else {
            return false;
        };
        distance.parts.is_empty()
            && (distance.constant >= a_bytes.into() || -distance.constant >= b_bytes.into())
    }

    /// The struct members within which an access lies for certain, innermost first.
    fn enclosing_fields(&self, (mut address, mut access): (Term, Access)) -> SmallVec<[Field; 4]> {
        let mut fields = SmallVec::new();
        while let Some((Op::Field(field), &[base])) = self.application(address) {
            if !field.exclusive {
                // Two structs of one type can overlap inside a union.
                return SmallVec::new();
            }
            if field.access.ty != access.ty {
                break;
            }
            fields.push(field);
            (address, access.ty) = (base, field.record);
        }
        fields
    }

    /// The object into which an address points, where the term shows it.
    pub fn root(&self, address: Term) -> Option<Root> {
        match self.shape(address) {
            Shape::Apply(Op::Address(root, _), _) => Some(*root),
            Shape::Apply(Op::Field(_), base) => self.root(base[0]),
            Shape::Sum(_, linear) => {
                let mut based = linear
                    .parts
                    .iter()
                    .filter_map(|&(part, factor)| Some((self.root(part)?, factor)));
                match (based.next(), based.next()) {
                    // `a + (p - q)` may be `p`, so nothing may be subtracted but a constant.
                    (Some((root, 1)), None)
                        if linear.parts.iter().all(|&(_, factor)| factor > 0) =>
                    {
                        Some(root)
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The text up to the first zero, if this is the address of a plain literal in ASCII.
    pub fn plain_string(&self, address: Term) -> Option<&str> {
        let Op::Address(Root::Text(name), _) = self.op(address)? else {
            return None;
        };
        let contents = self.text(name).strip_prefix('"').filter(|it| it.is_ascii());
        contents?.split('\0').next()
    }

    /// The address without the members that it selects.
    pub fn base(&self, mut address: Term) -> Term {
        while let Some((Op::Field(_), &[base])) = self.application(address) {
            address = base;
        }
        address
    }

    /// Its base, and those members, outermost first.
    pub fn split_fields(&self, mut address: Term) -> (Term, Vec<Field>) {
        let mut fields = Vec::new();
        while let Some((Op::Field(field), &[base])) = self.application(address) {
            fields.insert(0, field);
            address = base;
        }
        (address, fields)
    }

    /// An address that is valid exactly where this one is: that of the whole struct around it.
    pub fn allocated_with(&mut self, mut address: Term) -> Term {
        let mut outermost = None;
        while let Some((Op::Field(field), &[base])) = self.application(address)
            && !field.is_flexible
        {
            (address, outermost) = (base, Some(field));
        }
        outermost.map_or(address, |it| self.whole(it.record, it.pointer, address))
    }

    /// What must be valid for an access to a scalar: where a narrow one fits, a wider one may not.
    pub fn extent(&mut self, access: Access, address: Term) -> Term {
        let size = match (self.allocated_with(address), access.bytes) {
            (record, _) if record != address => return record,
            (_, Some(1)) => return address,
            (_, Some(bytes)) => self.name(&format!("{bytes} bytes")),
            (_, None) => access.ty,
        };
        self.whole(size, IntType::unsigned(64), address)
    }

    /// All of a struct, as a member of itself: where one struct fits, a larger one may not.
    pub fn whole(&mut self, record: Name, pointer: IntType, address: Term) -> Term {
        let access = Access {
            ty: record,
            domain: IntType::ANY,
            bytes: None,
        };
        let all = Field {
            record,
            name: record,
            access,
            exclusive: false,
            is_flexible: false,
            pointer,
        };
        self.raw(Op::Field(all), &[address])
    }

    pub(super) fn member(&mut self, field: Field, record: Term) -> Term {
        match self.application(record) {
            Some((Op::With(set), &[_, value])) if set == field => value,
            Some((Op::With(set), &[before, _])) if set.record == field.record => {
                self.member(field, before)
            }
            Some((Op::Zero, _)) if field.exclusive && field.access.bytes.is_some() => self.int(0),
            Some((Op::Zero, _)) if field.exclusive => record,
            Some((Op::Undefined(..), _)) => {
                self.leaf(Op::undefined(Some(field.name), field.access.domain))
            }
            // A member of a copy is what the member of the original was.
            Some((Op::Load(access), &[address, memory])) if access.ty == field.record => {
                let address = self.raw(Op::Field(field), &[address]);
                self.load(field.access, address, memory)
            }
            _ => self.raw(Op::Member(field), &[record]),
        }
    }

    /// Updates of different members commute, so they are kept sorted.
    pub(super) fn with(&mut self, field: Field, record: Term, value: Term) -> Term {
        match self.application(record) {
            Some((Op::With(set), &[before, _])) if set == field => self.with(field, before, value),
            Some((Op::With(set), &[before, other]))
                if set.record == field.record && set.name > field.name =>
            {
                let inner = self.with(field, before, value);
                self.raw(Op::With(set), &[inner, other])
            }
            _ if self.is_cleared(value) && self.is_left_clear(field, record) => record,
            _ => self.raw(Op::With(field), &[record, value]),
        }
    }

    /// Whether it is what an object gets that its initialiser leaves out.
    pub fn is_cleared(&self, value: Term) -> bool {
        self.op(value) == Some(Op::Zero) || self.constant(value) == Some(0)
    }

    /// Whether the record started as zeros, and only its other members were set. A flexible
    /// member that is left out has no elements at all.
    fn is_left_clear(&self, field: Field, mut record: Term) -> bool {
        while let Some((Op::With(set), &[before, _])) = self.application(record)
            && set.exclusive
            && set.record == field.record
            && set.name != field.name
        {
            record = before;
        }
        field.exclusive && !field.is_flexible && self.op(record) == Some(Op::Zero)
    }
}
