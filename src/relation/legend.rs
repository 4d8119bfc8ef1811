//! Short names for a relation's symbols, and the way back to the C that they stand for.

use rustc_hash::FxHashMap;

use super::product::{ActionSymbol, TestSymbol};
use super::solution::Symbol;
use crate::findings::Place;
use crate::kat::{Action, Formula, Guard, Guards, Names};
use crate::logic::Var;

/// A label names this many tests at most. The case's expressions have them all.
const LONGEST_LABEL: usize = 8;

pub struct Legend<'a> {
    tests: &'a [TestSymbol],
    actions: &'a [ActionSymbol],
    test_names: Series,
    action_names: Series,
}

/// Symbols in the order in which they were first written: `a` to `z`, then `a1` and so on.
#[derive(Default)]
struct Series {
    symbols: Vec<Symbol>,
    positions: FxHashMap<u32, usize>,
}

impl Series {
    fn name(&mut self, id: u32, first: u8, text: &str, place: &Place) -> &str {
        let at = *self.positions.entry(id).or_insert_with(|| {
            let at = self.symbols.len();
            let letter = char::from(first + (at % 26) as u8);
            self.symbols.push(Symbol {
                name: match at / 26 {
                    0 => letter.to_string(),
                    round => format!("{letter}{round}"),
                },
                text: text.to_owned(),
                place: place.clone(),
            });
            at
        });
        &self.symbols[at].name
    }
}

impl Names for Legend<'_> {
    fn test(&mut self, test: Var) -> &str {
        let TestSymbol { text, place, .. } = &self.tests[test.0 as usize];
        self.test_names.name(test.0, b'a', text, place)
    }

    fn action(&mut self, action: Action) -> &str {
        let ActionSymbol { text, place, .. } = &self.actions[action.0 as usize];
        self.action_names.name(action.0, b'A', text, place)
    }
}

impl<'a> Legend<'a> {
    pub fn new(tests: &'a [TestSymbol], actions: &'a [ActionSymbol]) -> Self {
        Legend {
            tests,
            actions,
            test_names: Series::default(),
            action_names: Series::default(),
        }
    }

    pub fn symbols(self) -> Vec<Symbol> {
        [self.test_names.symbols, self.action_names.symbols].concat()
    }

    /// `assume(n > 0 && !(m > 0)) at line 12`
    pub fn assumption(&self, guards: &Guards, guard: Guard) -> String {
        let mut written = Vec::new();
        let condition = self.condition(guards, guard, &mut written);
        match written.iter().max() {
            Some(last) => format!(
                "assume({condition}) at line {}",
                self.tests[last.0 as usize].place.line
            ),
            None => format!("assume({condition})"),
        }
    }

    fn condition(&self, guards: &Guards, guard: Guard, written: &mut Vec<Var>) -> String {
        let operands = match guards.formula(guard) {
            Formula::False => return u8::from(guard == Guard::TRUE).to_string(),
            Formula::Test(test) => {
                written.push(*test);
                let TestSymbol { text, negation, .. } = &self.tests[test.0 as usize];
                return match guard.is_plain() {
                    true => text.clone(),
                    false => negation.clone().unwrap_or_else(|| format!("!({text})")),
                };
            }
            Formula::And(operands) => operands,
        };
        let mut parts = Vec::new();
        for operand in operands.iter().map(|it| it.signed(guard.is_plain())) {
            if written.len() >= LONGEST_LABEL {
                parts.push("...".to_owned());
                break;
            }
            let text = self.condition(guards, operand, written);
            // These operators bind no tighter than the one that joins the parts.
            let is_loose = text.contains(['|', '?']) || !guard.is_plain() && text.contains("&&");
            parts.push(if is_loose { format!("({text})") } else { text });
        }
        parts.join(if guard.is_plain() { " && " } else { " || " })
    }
}
