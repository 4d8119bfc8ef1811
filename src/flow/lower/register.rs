//! Names in capitals from outside that are no constants, but the registers of a device.

use super::{Location, Lowerer};
use crate::flow::convention;
use crate::pair::Side;

impl Lowerer<'_, '_> {
    /// The place of an undeclared name in capitals, unless it is a constant. `is_evident` says that
    /// this use makes no sense for a constant.
    pub(super) fn register(&mut self, name: &str, is_evident: bool) -> Option<Location> {
        let units = Side::BOTH.map(|side| self.request.subjects[side].0);
        let is_known = self.shared.registers.contains(name)
            || convention::is_register(name)
            || self.source.unit.assigns(name)
            || units.iter().any(|it| it.assigns(name));
        if !is_known {
            is_evident.then_some(())?;
            self.shared.registers.insert(name.to_owned());
        }
        let mut location = self.outside_variable(name);
        location.ty.is_volatile = true;
        Some(location)
    }
}
