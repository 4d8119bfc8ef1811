//! Names that mean the same on every system, and that a repository defines where one lacks them.

use super::Table;
use super::meaning::Meaning;
use crate::c::Condition;
use crate::c::text::Lexer;

impl Table {
    /// What to read in place of `name`, if each of its definitions only stands in for the usual one.
    pub(super) fn standard(
        &self,
        name: &str,
        meanings: &[(Condition, Meaning)],
    ) -> Option<&'static str> {
        let (usual, is_usual): (_, fn(&str) -> bool) = match name {
            "TRUE" | "true" => ("1", |body| {
                matches!(body, "1" | "!0" | "!FALSE" | "TRUE") || body.ends_with("true")
            }),
            "FALSE" | "false" => ("0", |body| {
                matches!(body, "0" | "FALSE") || body.ends_with("false")
            }),
            "NULL" => ("NULL", |body| matches!(body, "0" | "void*0")),
            "bool" => ("bool", |body| body == "_Bool"),
            _ => return None,
        };
        let stands_in = |(_, meaning): &(Condition, Meaning)| match *meaning {
            Meaning::Macro(event) => {
                let words = Lexer::words(self.operand(event)).skip(1);
                is_usual(
                    &words
                        .filter(|word| !matches!(*word, "(" | ")"))
                        .collect::<String>(),
                )
            }
            Meaning::Outside | Meaning::Undefined => true,
        };
        meanings.iter().all(stands_in).then_some(usual)
    }
}
