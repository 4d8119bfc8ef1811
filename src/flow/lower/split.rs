//! Code that names a local whose type depends on the configuration, and so needs a copy for each.
//!
//! One statement or test is copied where that is enough. Otherwise the whole function is.

use super::{Halt, Lowered, Lowerer};
use crate::limits::Limit;

type Lower<'l, L> = &'l dyn Fn(&mut L) -> Lowered<()>;

impl Lowerer<'_, '_> {
    /// Lowers code that declares nothing and hands on no value, as often as its names call for.
    pub(super) fn for_each_meaning(
        &mut self,
        lower: impl Fn(&mut Self) -> Lowered<()>,
    ) -> Lowered<()> {
        self.copy(&lower, &mut 1)
    }

    fn copy(&mut self, lower: Lower<Self>, copies: &mut usize) -> Lowered<()> {
        let (mark, definitions) = (self.mark(), self.definitions);
        let before = (
            self.here,
            self.assigned_value,
            self.is_ignoring,
            self.folding,
        );
        // A label or a type is known by its place in the text, and so cannot have copies.
        let check = |this: &Self, set| match this.definitions == definitions {
            true => Ok(()),
            false => Err(Halt::Split(set)),
        };
        let set = match lower(self) {
            Err(Halt::Split(set)) => set,
            other => return other,
        };
        check(self, set)?;
        self.rewind(mark);
        *copies += 1;
        let limits = self.request.options.limits;
        let is_allowed = limits.check(Limit::Configurations, *copies);
        is_allowed.map_err(|it| Halt::Failed(it.into()))?;
        self.here = before.0;
        self.either_of(set, |this, _| {
            (
                this.here,
                this.assigned_value,
                this.is_ignoring,
                this.folding,
            ) = before;
            this.copy(lower, copies).and_then(|()| check(this, set))
        })
        .map(drop)
    }
}
