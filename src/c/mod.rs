//! Reads C as it is written.

pub struct Unit;
