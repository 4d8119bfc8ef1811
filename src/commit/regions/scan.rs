//! Goes through a unit's items, and keeps the switches that are open.

use rustc_hash::FxHashMap;

use super::switch::{Reach, Switch, pragma_words};
use crate::c::{Condition, File, Item, ItemKind, Unit, hash_of};
use crate::commit::definition::expansions;
use crate::commit::tokens::{nesting, spell, words_in};

const OPERATORS: [&str; 2] = ["_Pragma", "__pragma"];

/// The switches that are open at some place in a unit, the earliest first.
pub struct Scan<'u> {
    unit: &'u Unit,
    open: Vec<Switch>,
    /// Those that last acted on an item, as they mostly act on the next too.
    acting: Vec<Switch>,
    /// Whether the name with each hash may expand to a pragma. `None` if nothing in the unit does.
    operators: Option<FxHashMap<u64, bool>>,
}

impl<'u> Scan<'u> {
    pub fn new(unit: &'u Unit) -> Self {
        let has_operators = OPERATORS.iter().any(|it| unit.may_spell(it));
        Scan {
            unit,
            open: Vec::new(),
            acting: Vec::new(),
            operators: has_operators.then(FxHashMap::default),
        }
    }

    /// Goes past the item, and gives the switches that act on it, if any do.
    pub fn pass(&mut self, item: &Item, file: &File) -> Option<&[Switch]> {
        let mut switches = self.switches(item, file);
        for switch in switches.iter_mut().flatten() {
            // An `#if` inside the item may stand around the switch.
            switch.when = match file.code_with_choices(item).any(|it| it.starts_with('#')) {
                true => item.hash,
                false => self.unit.condition_of(item).key(),
            };
        }
        let [before, after] = switches;
        let is_switch = !before.is_empty() && item.kind == ItemKind::Include;
        before.into_iter().for_each(|it| self.turn(it));
        let acting = (self.open.iter()).filter(|it| !is_switch && it.acts_on(item, file));
        let acting = Vec::from_iter(acting);
        let is_empty = acting.is_empty();
        if !is_empty && !acting.iter().copied().eq(&self.acting) {
            self.acting = acting.into_iter().cloned().collect();
        }
        after.into_iter().for_each(|it| self.turn(it));
        (!is_empty).then_some(&self.acting)
    }

    fn turn(&mut self, switch: Switch) {
        let is_pushed = |it: &Switch| it.reach == switch.reach && it.says("push");
        let last_push = self.open.iter().rposition(is_pushed);
        let undone = match last_push {
            Some(push) if switch.says("pop") => push,
            None if switch.words == ["pack"] => 0,
            _ => return self.open.push(switch),
        };
        let mut later = self.open.split_off(undone);
        later.retain(|it| it.reach != switch.reach);
        self.open.append(&mut later);
    }

    /// Those ahead of the item's body, and those behind it.
    fn switches(&mut self, item: &Item, file: &File) -> [Vec<Switch>; 2] {
        let ahead = match item.kind {
            ItemKind::Macro => None,
            ItemKind::Include => Switch::of_include(&item.name),
            // One inside a function is compared with it.
            ItemKind::Pragma => Switch::of_pragma(&pragma_words(item, file))
                .filter(|it| it.reach != Reach::Code || !file.is_inner(item)),
            _ => return self.switches_in_code(item, file),
        };
        let is_live = |_: &Switch| self.unit.condition_of(item) != Condition::False;
        [Vec::from_iter(ahead.filter(is_live)), Vec::new()]
    }

    fn switches_in_code(&mut self, item: &Item, file: &File) -> [Vec<Switch>; 2] {
        let mut found = [Vec::new(), Vec::new()];
        if self.may_hold_operator(item, file) {
            let tokens = expansions(file, item, self.unit).into_iter().next();
            found = of_operators(&Vec::from_iter(tokens.iter().flatten().map(|it| &**it)));
        }
        if found.iter().all(Vec::is_empty) {
            let names = file.code(item);
            found[0]
                .extend(names.map_while(|it| Switch::of_name(it, item.kind == ItemKind::Other)));
        }
        found
    }

    fn may_hold_operator(&mut self, item: &Item, file: &File) -> bool {
        let (Some(known), unit) = (&mut self.operators, self.unit) else {
            return false;
        };
        let mut head = file.code(item).take_while(|it| *it != "{");
        head.any(|word| {
            let reaches = || OPERATORS.into_iter().any(unit.reach(&[word]));
            *(known.entry(hash_of(word))).or_insert_with(|| unit.is_macro(word) && reaches())
        }) || file.code(item).any(|it| OPERATORS.contains(&it))
    }
}

/// The switches among expanded tokens: ahead of the first braces, and behind them.
fn of_operators(tokens: &[&str]) -> [Vec<Switch>; 2] {
    let (mut found, mut depth, mut is_behind) = ([Vec::new(), Vec::new()], 0, false);
    for (at, token) in tokens.iter().enumerate() {
        depth += nesting(token);
        is_behind |= *token == "{";
        if OPERATORS.contains(token) {
            let mut inside = 0;
            let operand = tokens[at + 1..].iter().take_while(|it| {
                inside += nesting(it);
                inside > 0
            });
            let words = operand.flat_map(|it| words_in(it));
            let words = Vec::from_iter(words.filter(|it| !it.is_empty()));
            let outlasts = |it: &Switch| depth == 0 || it.reach != Reach::Code;
            found[usize::from(is_behind)].extend(Switch::of_pragma(&words).filter(outlasts));
        }
    }
    found
}

/// A pragma that the file, as a part of this unit, leaves open for what follows.
pub fn left_open(file: &File, unit: &Unit) -> Option<String> {
    let mut scan = Scan::new(unit);
    let items = file.items().iter();
    for item in items.filter(|it| it.kind != ItemKind::Include) {
        scan.pass(item, file);
    }
    let words = scan.open.first()?.words.iter().map(String::as_str);
    Some(spell(&Vec::from_iter(words)))
}
