//! C's types and conversions, as far as they are the same on ILP32, LP64 and LLP64.

use super::Name;

/// In order of conversion rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scalar {
    Bool,
    Char,
    SignedChar,
    UnsignedChar,
    Short,
    UnsignedShort,
    Int,
    Unsigned,
    Long,
    UnsignedLong,
    LongLong,
    UnsignedLongLong,
    Size,
    /// An integer type that depends on the data model, such as that of `1L + 1u`.
    Varying,
    Float,
    Double,
}

use Scalar::*;

impl Scalar {
    pub const INTEGERS: [Scalar; 13] = [
        Bool,
        Char,
        SignedChar,
        UnsignedChar,
        Short,
        UnsignedShort,
        Int,
        Unsigned,
        Long,
        UnsignedLong,
        LongLong,
        UnsignedLongLong,
        Size,
    ];

    pub fn is_integer(self) -> bool {
        self < Float
    }

    pub fn promoted(self) -> Scalar {
        self.max(Int)
    }

    pub fn promotes_to_signed(self) -> bool {
        matches!(self.promoted(), Int | Long | LongLong)
    }

    pub fn promotes_to_unsigned(self) -> bool {
        matches!(self, Unsigned | UnsignedLong | UnsignedLongLong | Size)
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Scalar) -> Scalar {
        match (self.min(other), self.max(other)) {
            (Unsigned, Long) | (UnsignedLong, LongLong) => Varying,
            (Long | UnsignedLong | LongLong | UnsignedLongLong, Size) => Varying,
            (_, higher) => higher.promoted(),
        }
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Bool => "_Bool",
            Char => "char",
            SignedChar => "signed char",
            UnsignedChar => "unsigned char",
            Short => "short",
            UnsignedShort => "unsigned short",
            Int => "int",
            Unsigned => "unsigned",
            Long => "long",
            UnsignedLong => "unsigned long",
            LongLong => "long long",
            UnsignedLongLong => "unsigned long long",
            Size => "size_t",
            Float => "float",
            Double => "double",
            Varying => unreachable!("nothing is declared with a type that has no portable name"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Void,
    Scalar(Scalar),
    /// Points to an object that lasts for the whole run.
    Pointer(Scalar),
    /// Points to a local that may die, so it can be lent to a helper but never kept.
    Borrowed(Scalar),
    /// `struct conn *`.
    Link,
    /// `int[4]`.
    Array,
    Record(&'static str),
    Text,
}

impl Type {
    pub const INT: Type = Type::Scalar(Int);
    pub const CONN: Type = Type::Record("struct conn");
    pub const OVERLAY: Type = Type::Record("union overlay");
    pub const MIXED: Type = Type::Record("struct mixed");

    pub fn scalar(self) -> Option<Scalar> {
        match self {
            Type::Scalar(scalar) => Some(scalar),
            _ => None,
        }
    }

    pub fn integer(self) -> Option<Scalar> {
        self.scalar().filter(|scalar| scalar.is_integer())
    }

    pub fn is_testable(self) -> bool {
        matches!(self, Type::Scalar(_) | Type::Pointer(_) | Type::Link)
    }

    /// Whether a variable of this type can be declared, and given a value with `=`.
    pub fn fits_a_variable(self) -> bool {
        self.is_testable() && self != Type::Scalar(Varying)
    }

    /// Whether the conversion is defined for every value, which that of a float to an integer is not.
    pub fn converts_to(self, target: Type) -> bool {
        match (self, target) {
            (Type::Scalar(from), Type::Scalar(to)) => {
                from.is_integer() || !to.is_integer() || to == Bool
            }
            (Type::Pointer(from), Type::Borrowed(to)) => from == to,
            (Type::Void | Type::Array, _) => false,
            _ => self == target,
        }
    }

    pub fn field(self, name: &str) -> Option<Type> {
        Some(match (self, name) {
            (Type::CONN, "fd" | "flags" | "len") => Type::INT,
            (Type::CONN, "next") => Type::Link,
            (Type::OVERLAY, "word") => Type::Scalar(Unsigned),
            (Type::OVERLAY, "low") => Type::Scalar(UnsignedShort),
            (Type::MIXED, "tiny") => Type::Scalar(SignedChar),
            (Type::MIXED, "bits") => Type::Scalar(UnsignedChar),
            (Type::MIXED, "big") => Type::Scalar(LongLong),
            (Type::MIXED, "both") => Type::OVERLAY,
            _ => return None,
        })
    }

    pub fn declare(self, name: impl std::fmt::Display) -> String {
        match self {
            Type::Void => format!("void {name}"),
            Type::Scalar(scalar) => format!("{} {name}", scalar.spelling()),
            Type::Pointer(to) | Type::Borrowed(to) => format!("{} *{name}", to.spelling()),
            Type::Link => format!("struct conn *{name}"),
            Type::Array => format!("int {name}[4]"),
            Type::Record(tag) => format!("{tag} {name}"),
            Type::Text => format!("const char *{name}"),
        }
    }
}

/// The type of a variable that `env.h` or `lib.h` declares.
pub fn global(name: Name) -> Option<Type> {
    match name {
        Name("g" | "h", 0) => Some(Type::INT),
        Name("m", 0) => Some(Type::MIXED),
        _ => None,
    }
}

/// The result and parameters of a function that `env.h` declares.
pub fn external(name: Name) -> Option<(Type, &'static [Type])> {
    Some(match name.0 {
        "get" => (Type::INT, &[]),
        "check" => (Type::INT, &[Type::INT]),
        "put" | "die" => (Type::Void, &[Type::INT]),
        "put2" => (Type::Void, &[Type::INT, Type::INT]),
        "wide" => (Type::Void, &[Type::Scalar(LongLong)]),
        "real" => (Type::Void, &[Type::Scalar(Double)]),
        "say" => (Type::Void, &[Type::Text]),
        "fill" => (Type::Void, &[Type::Pointer(Int)]),
        "lock" | "unlock" => (Type::Void, &[]),
        _ => return None,
    })
}
