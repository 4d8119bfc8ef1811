//! Finds a function that now uses another ahead of its prototype, so that no argument is converted.
//!
//! That compiles only where the name is also declared in another way, as with `()`.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::about_file;
use crate::c::{Condition, File, Item, ItemKind, Unit, is_among};
use crate::commit::judge::Judge;
use crate::commit::tokens::is_word;
use crate::findings::{OtherChange, Verdict};
use crate::pair::Pair;

pub fn of_unit(paths: Pair<&str>, judge: &Judge) -> Option<OtherChange> {
    let units = judge.units(paths)?;
    let Pair { old, new } = Pair::in_parallel(|side| Declared::of(&units[side]));
    let mut callees = (new.vague.iter()).filter(|it| old.prototypes.contains_key(**it));
    let detail = callees.find_map(|callee| {
        let (before, all) = (old.users(callee), old.ahead(callee, usize::MAX));
        let keeps =
            |was: &Keys, now: &Keys| now.contains(&Condition::True.key()) || was.is_subset(now);
        let has_lost = |(caller, now): &(&str, Keys)| match before.iter().find(|it| it.0 == *caller)
        {
            Some((_, was)) => !keeps(was, now),
            // A new helper may only have taken over such a call.
            None if !units.old.defines(caller) && before.iter().any(|it| keeps(&it.1, now)) => {
                false
            }
            None => !keeps(&all, now),
        };
        let (caller, _) = new.users(callee).into_iter().find(has_lost)?;
        Some(format!("{caller} now calls {callee} with no prototype"))
    })?;
    Some(about_file(paths.new, detail, Verdict::Changed))
}

/// The conditions of some prototypes.
type Keys = BTreeSet<u64>;

struct Declared<'u> {
    unit: &'u Unit,
    functions: Vec<(&'u File, &'u Item)>,
    /// Each with the number of functions ahead of it.
    prototypes: FxHashMap<&'u str, Vec<(usize, &'u Item)>>,
    /// The names with a declaration that may be no prototype.
    vague: BTreeSet<&'u str>,
}

impl<'u> Declared<'u> {
    fn of(unit: &'u Unit) -> Self {
        let mut all = Declared {
            unit,
            functions: Vec::new(),
            prototypes: FxHashMap::default(),
            vague: BTreeSet::new(),
        };
        unit.each_item(&mut |file, item| {
            if matches!(
                item.kind,
                ItemKind::Declaration | ItemKind::Function | ItemKind::Data
            ) {
                all.add(file, item);
            }
        });
        all
    }

    fn add(&mut self, file: &'u File, item: &'u Item) {
        let is_function = item.kind == ItemKind::Function;
        for name in &item.declares {
            let behind = file.code(item).skip_while(|it| it != name).skip(1);
            let mut rest = behind
                .skip_while(|it| *it == ")")
                .take_while(|it| *it != "{");
            match [rest.next(), rest.next(), rest.next()] {
                [Some("("), Some("void"), Some(")")] => {}
                // In `void run PARAMS((int))`, the macro may drop the list.
                [Some("("), Some("("), _] => {
                    let ahead = file.code(item).take_while(|it| it != name);
                    self.vague.extend(ahead.last());
                }
                [Some("("), Some(first), _]
                    if first != ")" && !(is_function && rest.any(|it| it == ";")) =>
                {
                    let all = self.prototypes.entry(name).or_default();
                    all.push((self.functions.len(), item));
                }
                _ => drop(self.vague.insert(name)),
            }
        }
        if is_function {
            let tokens = Vec::from_iter(file.code(item));
            let in_block = tokens.windows(5).filter_map(|it| match *it {
                [ty, name, "(", ")", ";" | ","] if ends_type(ty) => Some(name),
                _ => None,
            });
            self.vague.extend(in_block);
            self.functions.push((file, item));
        }
    }

    fn ahead(&self, name: &str, function: usize) -> Keys {
        let all = self.prototypes.get(name).into_iter().flatten();
        let earlier = all.filter(|it| it.0 <= function);
        earlier
            .map(|it| self.unit.condition_of(it.1).key())
            .collect()
    }

    /// The other functions that spell the name, also through macros, with the prototypes that each sees.
    fn users(&self, name: &str) -> Vec<(&'u str, Keys)> {
        let uses = |(file, item): &(&File, &Item)| {
            item.name != name && self.unit.reach(&Vec::from_iter(file.code(item)))(name)
        };
        let users = self.functions.iter().enumerate().filter(|it| uses(it.1));
        users
            .map(|(at, it)| (&*it.1.name, self.ahead(name, at)))
            .collect()
    }
}

fn ends_type(token: &str) -> bool {
    token == "*" || is_word(token) && !is_among("return else do sizeof", token)
}
