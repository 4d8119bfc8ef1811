//! C's types, as far as they can be known without system headers.

use std::rc::Rc;

use crate::value::{IntType, Term};

/// What C leaves to the platform. A proof must hold in each of [`Model::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model {
    pub long: u8,
    pub pointer: u8,
    pub signed_char: bool,
    pub signed_enums: bool,
    /// As in C23, the small enumerators of an enum that is no `int` have its type.
    pub typed_enumerators: bool,
    pub short_wchar: bool,
    /// How a report names it.
    pub description: &'static str,
}

impl Model {
    pub const ALL: [Model; 3] = [
        Model {
            long: 64,
            pointer: 64,
            signed_char: true,
            signed_enums: false,
            typed_enumerators: false,
            short_wchar: false,
            description: "on 64-bit Unix",
        },
        Model {
            long: 32,
            pointer: 32,
            signed_char: false,
            signed_enums: false,
            typed_enumerators: true,
            short_wchar: false,
            description: "where pointers and long have 32 bits, or char is unsigned",
        },
        Model {
            long: 32,
            pointer: 64,
            signed_char: true,
            signed_enums: true,
            typed_enumerators: false,
            short_wchar: true,
            description: "on 64-bit Windows, where long has 32 bits and enums are signed",
        },
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecordId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub kind: Kind,
    /// Volatile or atomic: every access is an event.
    pub is_volatile: bool,
    pub is_atomic: bool,
    pub is_const: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Void,
    Bool,
    Int(IntType),
    /// An integer type of unknown width and sign, such as `pid_t`.
    SomeInt(Rc<str>),
    Float(Rc<str>),
    Pointer(Rc<Type>),
    Array(Rc<Type>, Option<Term>),
    Function(Rc<Signature>),
    Record(RecordId),
    /// Could be anything. Equal names mean equal types.
    Opaque(Rc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub result: Type,
    pub parameters: Vec<Type>,
    /// Also true where the parameters are not declared.
    pub is_variadic: bool,
    /// The attributes that may change the code of a call, as by how arguments are passed.
    pub convention: String,
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Type {
        Type {
            kind,
            is_volatile: false,
            is_atomic: false,
            is_const: false,
        }
    }
}

impl From<IntType> for Type {
    fn from(ty: IntType) -> Type {
        Kind::Int(ty).into()
    }
}

/// Part of the name of an opaque type that points to something volatile in some configuration.
pub const TO_VOLATILE: &str = "to volatile";

pub fn volatile_mark(leads_to_volatile: bool) -> &'static str {
    if leads_to_volatile { TO_VOLATILE } else { "" }
}

/// Names of derived types are cut to this length, so that long expressions stay linear.
const LONGEST_NAME: usize = 120;

pub fn bounded_name(name: &str) -> Rc<str> {
    if name.len() > LONGEST_NAME {
        let mark = volatile_mark(name.contains(TO_VOLATILE));
        format!("#{:x}{mark}", crate::c::digest(&name)).into()
    } else {
        name.into()
    }
}

impl Type {
    pub fn int() -> Type {
        IntType::INT.into()
    }

    pub fn void() -> Type {
        Kind::Void.into()
    }

    pub fn opaque(name: &str) -> Type {
        Kind::Opaque(bounded_name(name)).into()
    }

    pub fn pointer(self) -> Type {
        Kind::Pointer(Rc::new(self)).into()
    }

    pub fn unqualified(&self) -> Type {
        self.kind.clone().into()
    }

    /// The type with the qualifiers of `other` as well. Those of an array belong to its elements.
    pub fn qualified_like(mut self, other: &Type) -> Type {
        if let Kind::Array(element, _) = &mut self.kind {
            *element = Rc::new((**element).clone().qualified_like(other));
        }
        self.is_volatile |= other.is_volatile;
        self.is_atomic |= other.is_atomic;
        self.is_const |= other.is_const;
        self
    }

    /// The qualifier that makes each access an event, as the start of a key.
    pub fn volatility(&self) -> &'static str {
        match (self.is_atomic, self.is_volatile) {
            (true, _) => "atomic ",
            (_, true) => "volatile ",
            _ => "",
        }
    }

    /// The type of a value read from an object of this type.
    pub fn decayed(&self) -> Type {
        match &self.kind {
            Kind::Array(element, _) => Kind::Pointer(element.clone()).into(),
            Kind::Function(_) => self.clone().pointer(),
            _ => self.unqualified(),
        }
    }

    /// The integer promotions.
    pub fn promoted(&self) -> Type {
        match &self.kind {
            Kind::Bool => Type::int(),
            Kind::Int(ty) if ty.bits < 32 => Type::int(),
            _ => self.unqualified(),
        }
    }

    pub fn pointee(&self) -> Option<&Type> {
        match &self.kind {
            Kind::Pointer(target) => Some(target),
            _ => None,
        }
    }

    /// The type from which pointers, arrays and functions derive this one.
    pub fn innermost(&self) -> &Type {
        match &self.kind {
            Kind::Pointer(inner) | Kind::Array(inner, _) => inner.innermost(),
            Kind::Function(signature) => signature.result.innermost(),
            _ => self,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.kind, Kind::Bool | Kind::Int(_) | Kind::SomeInt(_))
    }

    /// Whether a value's term is the number or address itself, and not just a code for it.
    pub fn is_exact(&self) -> bool {
        self.is_integer() || self.pointee().is_some()
    }

    pub fn is_opaque(&self) -> bool {
        matches!(self.kind, Kind::Opaque(_))
    }

    pub fn domain(&self, model: Model) -> IntType {
        match self.kind {
            Kind::Bool => IntType::BOOL,
            Kind::Int(ty) => ty,
            Kind::Pointer(_) => IntType::unsigned(model.pointer),
            _ => IntType::ANY,
        }
    }

    /// The size of a scalar. For a bit-field, that of the bytes that could hold it.
    pub fn bytes(&self, model: Model) -> Option<u8> {
        let domain = self.domain(model);
        (domain != IntType::ANY).then(|| domain.bits.div_ceil(8))
    }
}
