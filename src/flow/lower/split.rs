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
        let (mark, labels) = (self.mark(), self.labels_defined);
        let before = (
            self.here,
            self.assigned_value,
            self.is_ignoring,
            self.folding,
        );
        let result = lower(self);
        // A jump may lead into what was lowered so far.
        let (Err(Halt::Split(set)), true) = (&result, labels == self.labels_defined) else {
            return result;
        };
        self.rewind(mark);
        *copies += 1;
        let limits = self.request.options.limits;
        let is_allowed = limits.check(Limit::Configurations, *copies);
        is_allowed.map_err(|it| Halt::Failed(it.into()))?;
        self.here = before.0;
        let arm = |this: &mut Self, _| {
            (
                this.here,
                this.assigned_value,
                this.is_ignoring,
                this.folding,
            ) = before;
            this.copy(lower, copies)
        };
        self.either_of(*set, arm).map(drop)
    }
}
