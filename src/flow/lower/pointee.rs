//! What a pointer points to, for the code that can tell.

use super::Lowerer;
use crate::flow::Pointee;
use crate::flow::types::{Kind, Type};

impl Lowerer<'_, '_> {
    /// A key that tells pointers apart by what they point to. `const` changes no value, so it is left out.
    pub(super) fn deep_type_key(&self, ty: &Type) -> String {
        let (own, volatile) = (self.type_key(ty), ty.volatility());
        match &ty.kind {
            Kind::Pointer(inner) | Kind::Array(inner, _) => {
                format!("{volatile}{own} of {}", self.deep_type_key(inner))
            }
            Kind::Function(signature) => {
                let parameters =
                    Vec::from_iter(signature.parameters.iter().map(|it| self.type_key(it)));
                format!(
                    "{parameters:?} to {}",
                    self.deep_type_key(&signature.result)
                )
            }
            _ => format!("{volatile}{own}"),
        }
    }

    /// What the callers of a function with this result reach through it.
    pub(super) fn result_pointee(&mut self, result: &Type) -> Option<Pointee> {
        let target = result.pointee()?;
        let key = self.deep_type_key(target);
        let innermost = std::iter::successors(Some(target), |it| it.pointee()).last()?;
        if let Kind::Record(record) = innermost.kind
            && let Some(shape) = self.shape_if_renamed(record)
        {
            let nameless = key.replace(self.records.name(record), &format!("{shape:x}"));
            return Some(Pointee {
                key,
                nameless: Some(nameless),
            });
        }
        Some(Pointee {
            key,
            nameless: None,
        })
    }
}
