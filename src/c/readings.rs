//! What reading an entry gave, shared by all units and versions in which it reads alike.
//!
//! A reading depends on the entry's text, on its `#if` lines, and on what the unit answers about
//! the names that it meets. Those questions are noted. Another unit that gives the same answers
//! would read the same, and asking them costs far less than reading.

use std::cell::{Cell, RefCell};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::hash::{self, Digest};
use super::preprocess::Table;
use super::repair::Sort;
use super::site::Site;
use crate::memo::{Generations, lock};

/// How many different readings of one text are kept.
const MOST_KEPT: usize = 6;

pub struct Readings<T>(Generations<u64, Arc<Mutex<Vec<Known<T>>>>>);

/// What a reading in progress has asked of its unit.
#[derive(Default)]
pub struct Questions {
    macros: RefCell<Vec<u64>>,
    sorts: RefCell<FxHashMap<u64, (Box<str>, Sort)>>,
    is_incomplete: Cell<bool>,
}

struct Known<T> {
    macros: Vec<u64>,
    meanings: u64,
    sorts: Vec<(Box<str>, Sort)>,
    weight: usize,
    result: T,
}

/// One way to read one entry of a unit.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub table: &'a Table,
    pub site: Site,
    pub with_body: bool,
    /// A hash of whatever else the result depends on.
    pub manner: u64,
    pub sort: &'a dyn Fn(&str) -> Sort,
}

impl Questions {
    pub fn note_macro(&self, name: u64) {
        self.macros.borrow_mut().push(name);
    }

    pub fn note_sort(&self, name: &str, sort: Sort) {
        let mut sorts = self.sorts.borrow_mut();
        sorts
            .entry(hash::of(name))
            .or_insert_with(|| (name.into(), sort));
    }

    /// The reading asks something that cannot be noted, so it is not shared.
    pub fn note_other(&self) {
        self.is_incomplete.set(true);
    }
}

impl<T: Clone> Readings<T> {
    /// `names` is how many the readings of one generation may have met.
    pub fn new(names: usize) -> Self {
        Readings(Generations::new(names))
    }

    /// A failure is not shared, as it names a place.
    pub fn get<E>(
        &self,
        order: Order,
        read: impl FnOnce(&Questions) -> Result<T, E>,
    ) -> Result<T, E> {
        let questions = Questions::default();
        let Some(key) = order.key() else {
            return read(&questions);
        };
        let (slot, is_young) = self.0.entry(key);
        // Held while reading, so that a second thread waits for the result and does not repeat it.
        let mut all = lock(&slot);
        if !is_young {
            self.0.charge(all.iter().map(|known| known.weight).sum());
        }
        if let Some(known) = all.iter().find(|known| order.agrees_with(known)) {
            return Ok(known.result.clone());
        }
        let result = read(&questions)?;
        if !questions.is_incomplete.get() {
            let known = order.remember(questions, result.clone());
            self.0.charge(known.weight);
            all.truncate(MOST_KEPT - 1);
            all.insert(0, known);
        }
        Ok(result)
    }
}

impl Order<'_> {
    /// `None` if the reading depends on more than the text and the macros.
    fn key(self) -> Option<u64> {
        let Order { table, site, .. } = self;
        let tokens = site.tokens(table, self.with_body);
        let setting = table.setting(site.inclusion, tokens)?;

        let is_whole = site.tokens(table, true) == site.tokens(table, self.with_body);
        let parts = [self.manner, site.packing(table), is_whole.into()];
        let setting = site.condition(table).form(setting);
        Some(parts.into_iter().fold(setting, Digest::number).0)
    }

    fn meanings(self, macros: &[u64]) -> u64 {
        let tokens = self.site.tokens(self.table, self.with_body);
        self.table.answers(self.site.inclusion, tokens, macros)
    }

    fn agrees_with<T>(self, known: &Known<T>) -> bool {
        let has_sort = |(name, sort): &(Box<str>, Sort)| (self.sort)(name) == *sort;
        self.meanings(&known.macros) == known.meanings && known.sorts.iter().all(has_sort)
    }

    fn remember<T>(self, questions: Questions, result: T) -> Known<T> {
        let mut macros = questions.macros.into_inner();
        let weight = 1 + macros.len();
        macros.sort_unstable();
        macros.dedup();
        macros.shrink_to_fit();
        Known {
            meanings: self.meanings(&macros),
            macros,
            sorts: questions.sorts.into_inner().into_values().collect(),
            weight,
            result,
        }
    }
}
