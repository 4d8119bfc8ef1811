//! The pragmas that govern a name: those that are open where it stands, and those that spell it.
//!
//! It follows includes and macros, but no `#if`: a switch counts in all configurations.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::definition::expansions;
use super::tokens::{is_word, nesting, spell, words_in};
use crate::c::{File, Item, ItemKind, Unit, is_among};
use crate::pair::{Pair, Side};

const OPERATORS: [&str; 2] = ["_Pragma", "__pragma"];

/// What a pragma acts on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Layout,
    /// Prototypes too.
    Visibility,
    Code,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Switch {
    words: Vec<String>,
    reach: Reach,
}

impl Switch {
    fn new<'w>(reach: Reach, words: impl IntoIterator<Item = &'w str>) -> Switch {
        let words = words.into_iter().map(str::to_owned).collect();
        Switch { words, reach }
    }

    /// `None` unless the pragma governs what follows it.
    fn of_pragma(words: &[&str]) -> Option<Switch> {
        const CODE: &str = "optimize target push_options pop_options section code_seg data_seg \
            bss_seg const_seg float_control STDC dataseg constseg default_function_attributes \
            default_variable_attributes";
        let reach = words.iter().find_map(|it| match *it {
            "pack" | "align" | "scalar_storage_order" | "ms_struct" => Some(Reach::Layout),
            "visibility" | "attribute" => Some(Reach::Visibility),
            _ => is_among(CODE, it).then_some(Reach::Code),
        });
        let words = words.iter().copied().filter(|it| !is_among("( ) ,", it));
        Some(Switch::new(reach?, words))
    }

    /// For the well-known headers that hold nothing but pragmas.
    fn of_include(name: &str) -> Option<Switch> {
        let lower = name.to_lowercase();
        let has = |parts: &str| parts.split(' ').any(|it| lower.contains(it));
        if has("pshpack bpstruct packed_section_start") {
            Some(Switch::new(Reach::Layout, ["push", name]))
        } else if has("poppack epstruct packed_section_end") {
            Some(Switch::new(Reach::Layout, ["pop"]))
        } else {
            // AUTOSAR keeps its section pragmas there.
            (name.ends_with("MemMap.h")).then(|| Switch::new(Reach::Code, [name]))
        }
    }

    /// For a macro from outside that is named as `PACKED_BEGIN` is.
    fn of_name(name: &str, stands_alone: bool) -> Option<Switch> {
        let has = |parts: &str| name.split('_').any(|it| is_among(parts, it));
        if !name.contains("PACK") || !has("PACK PACKED") {
            None
        } else if has("END POP OFF RESET RESTORE") {
            Some(Switch::new(Reach::Layout, ["pop"]))
        } else {
            (stands_alone || has("BEGIN START PUSH ON"))
                .then(|| Switch::new(Reach::Layout, ["push", name]))
        }
    }

    fn says(&self, start: &str) -> bool {
        self.words.iter().any(|it| it.starts_with(start))
    }

    fn acts_on(&self, item: &Item, file: &File) -> bool {
        match (self.reach, item.kind) {
            (_, ItemKind::Macro | ItemKind::Pragma) => false,
            (_, ItemKind::Other) => true,
            (Reach::Layout, ItemKind::Type | ItemKind::Include) => true,
            (Reach::Layout, _) => {
                let words = Vec::from_iter(file.code(item));
                let opens = |it: &[&str]| is_among("struct union", it[0]) && it.contains(&"{");
                words.windows(3).any(opens)
            }
            (_, ItemKind::Type | ItemKind::Include) => false,
            (Reach::Visibility, _) => true,
            (Reach::Code, kind) => kind != ItemKind::Declaration,
        }
    }
}

/// The switches that are open at some place in a unit, the earliest first.
struct Scan<'u> {
    unit: &'u Unit,
    open: Vec<Switch>,
    /// Whether each name may expand to a pragma. `None` if nothing in the unit does.
    operators: Option<FxHashMap<String, bool>>,
}

impl<'u> Scan<'u> {
    fn new(unit: &'u Unit) -> Self {
        let has_operators = OPERATORS.iter().any(|it| unit.may_spell(it));
        Scan {
            unit,
            open: Vec::new(),
            operators: has_operators.then(FxHashMap::default),
        }
    }

    /// Goes past the item, and gives the switches that act on it.
    fn pass(&mut self, item: &Item, file: &File) -> Vec<Switch> {
        let [before, after] = self.switches(item, file);
        let is_switch = !before.is_empty() && item.kind == ItemKind::Include;
        before.into_iter().for_each(|it| self.turn(it));
        let acting = (self.open.iter()).filter(|it| !is_switch && it.acts_on(item, file));
        let acting = acting.cloned().collect();
        after.into_iter().for_each(|it| self.turn(it));
        acting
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
            ItemKind::Pragma => Switch::of_pragma(&pragma_words(item, file)),
            _ => return self.switches_in_code(item, file),
        };
        [Vec::from_iter(ahead), Vec::new()]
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
            OPERATORS.contains(&word)
                || unit.is_macro(word) && *known.entry(word.to_owned()).or_insert_with(reaches)
        })
    }
}

/// What follows `#pragma`.
fn pragma_words<'f>(item: &Item, file: &'f File) -> Vec<&'f str> {
    let words = file.tokens(item).skip_while(|it| *it != "pragma");
    Vec::from_iter(words.skip(1))
}

/// The switches among expanded tokens: ahead of the first braces, and behind them.
fn of_operators(tokens: &[&str]) -> [Vec<Switch>; 2] {
    let (mut found, mut depth, mut is_behind) = ([Vec::new(), Vec::new()], 0, false);
    for (at, token) in tokens.iter().enumerate() {
        depth += nesting(token);
        is_behind |= *token == "{";
        if depth == 0 && OPERATORS.contains(token) {
            let mut inside = 0;
            let operand = tokens[at + 1..].iter().take_while(|it| {
                inside += nesting(it);
                inside > 0
            });
            let words = operand.flat_map(|it| words_in(it));
            let words = Vec::from_iter(words.filter(|it| !it.is_empty()));
            found[usize::from(is_behind)].extend(Switch::of_pragma(&words));
        }
    }
    found
}

/// Whether a pragma only steers warnings, or says that a file is read once.
pub fn is_harmless_pragma(item: &Item, file: &File) -> bool {
    match pragma_words(item, file)[..] {
        ["GCC" | "clang", "diagnostic", ..] => true,
        [first, ..] => is_among("once warning message region endregion mark", first),
        [] => false,
    }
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

/// One list for each place that declares a name under some pragma, and for each pragma that spells it.
pub type Governors = BTreeSet<Vec<Switch>>;

/// The governors of each name in a unit that has any.
pub struct Regions(BTreeMap<String, Governors>);

impl Regions {
    pub fn of(unit: &Unit) -> Regions {
        let (mut scan, mut all) = (Scan::new(unit), BTreeMap::<_, Governors>::new());
        let mut add = |name: &str, list| all.entry(name.to_owned()).or_default().insert(list);
        unit.each_item(&mut |file, item| {
            let acting = scan.pass(item, file);
            for name in names(item).filter(|_| !acting.is_empty()) {
                add(name, acting.clone());
            }
            if item.kind == ItemKind::Pragma && !is_harmless_pragma(item, file) {
                let words = pragma_words(item, file);
                for name in words.iter().skip(1).filter(|it| is_word(it)) {
                    let others = words.iter().copied().filter(|it| it != name);
                    add(name, vec![Switch::new(Reach::Code, others)]);
                }
            }
        });
        Regions(all)
    }

    pub fn governors(&self, name: &str) -> Governors {
        self.0.get(name).cloned().unwrap_or_default()
    }

    /// Those that decide how a function's own code is built.
    pub fn of_code(&self, function: &str) -> Governors {
        let lists = self.governors(function).into_iter().map(|mut list| {
            list.retain(|it| !it.says("visibility"));
            list
        });
        lists.filter(|it| !it.is_empty()).collect()
    }

    /// Whether a pragma gives the name a visibility or an attribute.
    pub fn marks(&self, name: &str) -> bool {
        let mut all = self.0.get(name).into_iter().flatten().flatten();
        all.any(|it| it.reach == Reach::Visibility)
    }
}

fn names(item: &Item) -> impl Iterator<Item = &str> {
    let own = item.declares.is_empty().then_some(&item.name);
    item.declares.iter().chain(own).map(String::as_str)
}

/// A name that both units have, under other pragmas.
pub fn governed_anew(units: Pair<&Unit>, regions: Pair<&Regions>) -> Option<String> {
    let all = regions.old.0.keys().chain(regions.new.0.keys());
    let differs = |name: &&String| regions.old.0.get(*name) != regions.new.0.get(*name);
    let mut suspects = BTreeSet::from_iter(all.filter(differs).map(String::as_str));
    for side in Side::BOTH {
        let mut declared = BTreeSet::new();
        if !suspects.is_empty() {
            units[side].each_item(&mut |_, item| {
                declared.extend(names(item).filter_map(|it| suspects.get(it).copied()));
            });
        }
        suspects = declared;
    }
    suspects.first().map(|it| (*it).to_owned())
}
