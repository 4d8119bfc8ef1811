//! Widens choices until the brackets of every branch match.
//!
//! `#if A  if (x) {  #endif  f();  #if A  }  #endif` becomes one choice between
//! `if (x) { f(); }` and `f();`.

use std::ops::Range;

use super::{Failure, Reader};
use crate::c::piece::{Choice, Piece};

impl<'a> Reader<'a> {
    /// A configuration whose brackets do not match cannot be compiled, and is left empty, unless
    /// the rest of it may lie beyond the entry.
    pub fn balance(&mut self, pieces: Vec<Piece<'a>>) -> Result<Vec<Piece<'a>>, Failure> {
        if is_balanced(&pieces) {
            return Ok(pieces);
        }
        let pieces = with_whole_arms(&pieces);
        if let Some(widened) = self.widen(&pieces)? {
            return Ok(widened);
        }
        let Some(choice) = pieces.iter().find_map(unbalanced) else {
            return match self.file().has_stray_bracket() {
                true => Err(Failure::new("code whose brackets do not match", None)),
                false => Ok(Vec::new()),
            };
        };
        let [yes, no] = self.split(&choice.fork, &pieces, Self::balance)?;
        Ok(vec![Piece::choice(choice.fork.clone(), yes, no)])
    }

    /// `None` if some configuration of `pieces` has a bracket that does not match within them.
    fn widen(&mut self, pieces: &[Piece<'a>]) -> Result<Option<Vec<Piece<'a>>>, Failure> {
        let mut done = Vec::new();
        let mut index = 0;
        while let Some(piece) = pieces.get(index) {
            let Some(choice) = unbalanced(piece) else {
                done.push(piece.clone());
                index += 1;
                continue;
            };
            let Some(reach) = self.reach(choice, &done, &pieces[index..])? else {
                return Ok(None);
            };
            let whole = [
                &done.split_off(reach.start),
                &pieces[index..index + reach.end],
            ]
            .concat();
            let [Some(yes), Some(no)] =
                self.split(&choice.fork, &whole, |reader, side| reader.widen(&side))?
            else {
                return Ok(None);
            };
            done.push(Piece::choice(choice.fork.clone(), yes, no));
            index += reach.end;
        }
        Ok(is_balanced(&done).then_some(done))
    }

    /// From where in `before` to where in `rest` the brackets match on both sides of the choice.
    fn reach(
        &mut self,
        choice: &Choice,
        before: &[Piece],
        rest: &[Piece],
    ) -> Result<Option<Range<usize>>, Failure> {
        let (mut depths, mut lowest) = ([0, 0], 0);
        for (index, piece) in rest.iter().enumerate() {
            for (depth, holds) in depths.iter_mut().zip([true, false]) {
                self.under(&choice.fork, holds, |reader| {
                    reader.follow(std::slice::from_ref(piece), depth, &mut lowest);
                    reader.spend(1)
                })?;
            }
            if depths == [lowest, lowest] {
                let mut start = before.len();
                while lowest < 0 && start > 0 {
                    start -= 1;
                    lowest += before[start].step();
                }
                return Ok((lowest == 0).then_some(start..index + 1));
            }
        }
        Ok(None)
    }

    fn follow(&mut self, pieces: &[Piece], depth: &mut isize, lowest: &mut isize) {
        for piece in pieces {
            if let Piece::Choice(choice) = piece {
                let holds = self.context.decide(&choice.fork.condition);
                self.follow(choice.branch(holds.unwrap_or(true)), depth, lowest);
            }
            *depth += piece.step();
            *lowest = (*depth).min(*lowest);
        }
    }
}

/// Makes `#if A  } else if (x) { f();  #endif  }` into `}  #if A  else if (x) { f(); }  #endif`, which
/// has the same tokens in each configuration. Widening would copy the arm before it.
fn with_whole_arms<'a>(pieces: &[Piece<'a>]) -> Vec<Piece<'a>> {
    // Last first.
    let mut done: Vec<Piece> = Vec::with_capacity(pieces.len());
    for piece in pieces.iter().rev() {
        let close = done.last().filter(|it| it.text() == "}");
        match close.and_then(|close| turned(unbalanced(piece)?, close)) {
            Some([close, choice]) => {
                done.pop();
                done.extend([choice, close]);
            }
            None => done.push(piece.clone()),
        }
    }
    done.reverse();
    done
}

/// The brace that each branch starts with, and the choice with `close` in the place of that.
fn turned<'a>(choice: &Choice<'a>, close: &Piece<'a>) -> Option<[Piece<'a>; 2]> {
    let turn = |branch: &[Piece<'a>]| {
        let mut arms = with_whole_arms(&[branch, std::slice::from_ref(close)].concat());
        let first = arms.remove(0);
        let is_arm = arms
            .first()
            .is_none_or(|it| matches!(it.text(), "else" | ""));
        (first.text() == "}" && is_arm && is_balanced(&arms)).then_some((first, arms))
    };
    let (yes, no) = (turn(&choice.yes)?, turn(&choice.no)?);
    let first = if yes.1.is_empty() { no.0 } else { yes.0 };
    Some([first, Piece::choice(choice.fork.clone(), yes.1, no.1)])
}

fn unbalanced<'p, 'a>(piece: &'p Piece<'a>) -> Option<&'p Choice<'a>> {
    match piece {
        Piece::Choice(choice) if !choice.branches().into_iter().all(is_balanced) => Some(choice),
        _ => None,
    }
}

fn is_balanced(pieces: &[Piece]) -> bool {
    let mut depth = 0;
    let holds = |piece: &Piece| {
        depth += piece.step();
        depth >= 0 && unbalanced(piece).is_none()
    };
    pieces.iter().all(holds) && depth == 0
}
