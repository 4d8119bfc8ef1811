//! What the types of a call say about the objects that pass through it.

use super::library::{self, Behaviour};
use super::types::{Kind, Signature, Type};

pub struct Prototype {
    pub result: Passed,
    /// Without those that `...` takes. If nothing declares the callee, the arguments stand in.
    pub parameters: Vec<Passed>,
    /// It is a function of the C library that keeps nothing that it is given.
    pub only_borrows: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passed {
    Nothing,
    Number,
    Pointer,
    PointerToConst,
    PointerToPointer,
    Unknown,
}

impl Passed {
    fn of(ty: &Type) -> Passed {
        match (ty.decayed().pointee(), &ty.kind) {
            (Some(target), _) if target.is_const => Passed::PointerToConst,
            (Some(target), _) if matches!(target.kind, Kind::Pointer(_)) => {
                Passed::PointerToPointer
            }
            (Some(_), _) => Passed::Pointer,
            (_, Kind::Void) => Passed::Nothing,
            (_, Kind::Opaque(_) | Kind::Record(_)) => Passed::Unknown,
            _ => Passed::Number,
        }
    }

    pub fn is_pointer(self) -> bool {
        !matches!(self, Passed::Nothing | Passed::Number | Passed::Unknown)
    }
}

impl Prototype {
    pub(super) fn of<'a>(
        name: &str,
        signature: &Signature,
        arguments: impl Iterator<Item = &'a Type>,
    ) -> Prototype {
        let behaviour = library::behaviour(name);
        let declared = signature.parameters.len();
        let parameters = match declared {
            0 => arguments.map(Passed::of).collect(),
            // The table of the library does not tell one pointer from another.
            _ if behaviour.is_some() => arguments.take(declared).map(Passed::of).collect(),
            _ => signature.parameters.iter().map(Passed::of).collect(),
        };
        Prototype {
            result: Passed::of(&signature.result),
            parameters,
            only_borrows: behaviour.is_some_and(|it| match name {
                "fdopen" | "realloc" => false,
                _ => it != Behaviour::NoReturn,
            }),
        }
    }
}
