//! The two versions of the code, and the files that differ between them.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::definition::Definition;
use super::namesakes;
use super::search::{Scope, Search, Sieves};
use crate::c::{Cache, File, ItemKind, Unreadable, Version};
use crate::options::Options;
use crate::pair::{Pair, Side};
use crate::tree::{Changes, Tree, file_name, may_be_c};

pub struct Sources<'a> {
    pub options: &'a Options,
    pub cache: Arc<Cache>,
    pub trees: Pair<Arc<dyn Tree>>,
    pub versions: Pair<Version>,
    pub files: Vec<ChangedFile>,
    pub namesakes: namesakes::Known,
    /// The position in `files` of each path.
    positions: Pair<FxHashMap<String, usize>>,
}

pub struct ChangedFile {
    pub paths: Pair<Option<String>>,
    pub read: Result<Pair<Option<Arc<File>>>, Unreadable>,
}

impl ChangedFile {
    /// Its new path, unless it was removed.
    pub fn path(&self) -> &str {
        let path = self.paths.new.as_ref().or(self.paths.old.as_ref());
        path.expect("a changed file exists in one version")
    }

    pub fn both(&self) -> Option<Pair<&Arc<File>>> {
        let files = self.read.as_ref().ok()?;
        Pair::try_from_fn(|side| files[side].as_ref().ok_or(())).ok()
    }

    /// Whether both versions have it, with other items or in another order.
    pub fn is_edited(&self) -> bool {
        self.both().is_some_and(|files| {
            let Pair { old, new } = files.map(|it| it.items().iter().map(|item| item.hash));
            !old.eq(new)
        })
    }
}

impl<'a> Sources<'a> {
    pub fn read(changes: &Changes, cache: &Arc<Cache>, options: &'a Options) -> Self {
        let trees = changes.trees.clone();
        let version = |tree| Version::new(tree, cache.clone(), options);
        let mut sources = Sources {
            options,
            cache: cache.clone(),
            versions: trees.clone().map(version),
            trees,
            files: Vec::new(),
            namesakes: namesakes::Known::default(),
            positions: Pair::default(),
        };
        sources.add(&changes.files);
        sources
    }

    /// Adds those of the files that C code includes, and returns how many that is. The tree is
    /// searched only for the likely ones, so that a change to a document costs nothing.
    pub fn add_included(&mut self, not_c: &[String], sieves: &Sieves) -> usize {
        let search = Search::new(self, sieves);
        let changed = (!not_c.is_empty()).then(|| search.changed(Side::New));
        let is_included = |path: &&String| {
            let side = self.trees.new.id(path).map_or(Side::Old, |_| Side::New);
            // A namesake may stand in its way here, and a macro may hold the name for another file.
            let in_tree = || {
                let files = search.may_reach(side, &[path]);
                let asks = |it: &Definition| {
                    it.kind() == ItemKind::Include && file_name(it.name()) == file_name(path)
                };
                let spells = |it: &String| self.definitions(side, it).iter().any(asks);
                search.may_include(side, path).iter().any(spells)
                    || files.iter().any(|it| self.unit_has(side, it, path))
            };
            let includes = |it: &Scope| !search.includers_among(side, path, it).is_empty();
            is_given(path, self.options)
                || side == Side::New && changed.iter().any(includes)
                || may_be_c(path) && in_tree()
        };
        let included = not_c.iter().filter(is_included);
        let where_present =
            |path: &String| Pair::from_fn(|side| self.trees[side].id(path).map(|_| path.clone()));
        let included: Vec<_> = included.map(where_present).collect();
        self.add(&included);
        included.len()
    }

    fn add(&mut self, files: &[Pair<Option<String>>]) {
        let is_wanted = |path: &String| !self.options.exclude.matches(path);
        let files: Vec<ChangedFile> = files
            .par_iter()
            .filter(|paths| paths.old.iter().chain(&paths.new).any(is_wanted))
            .map(|paths| self.read_file(paths))
            .collect();
        for file in files {
            for side in Side::BOTH {
                let position = file.paths[side].clone().map(|it| (it, self.files.len()));
                self.positions[side].extend(position);
            }
            self.files.push(file);
        }
    }

    fn read_file(&self, paths: &Pair<Option<String>>) -> ChangedFile {
        let read = |side: Side| {
            let path = paths[side].as_ref();
            let file = path
                .map(|path| self.versions[side].file(path))
                .transpose()?;
            // Worked out here, while each version has a thread.
            file.as_deref().map(File::items);
            Ok(file)
        };
        let Pair { old, new } = Pair::in_parallel(read);
        ChangedFile {
            paths: paths.clone(),
            read: new.and_then(|new| Ok(Pair { old: old?, new })),
        }
    }

    pub fn is_changed(&self, side: Side, path: &str) -> bool {
        self.positions[side].contains_key(path)
    }

    /// What the other version calls the file at `path`, if it has that file.
    pub fn counterpart<'p>(&'p self, side: Side, path: &'p str) -> Option<&'p str> {
        match self.positions[side].get(path) {
            Some(&position) => self.files[position].paths[side.other()].as_deref(),
            None => Some(path),
        }
    }

    /// Whether these are the two versions of one file.
    pub fn is_same_file(&self, paths: Pair<&str>) -> bool {
        self.counterpart(Side::Old, paths.old) == Some(paths.new)
    }

    pub fn changed_paths(&self, side: Side) -> impl Iterator<Item = &str> {
        let files = self.files.iter();
        files.filter_map(move |file| file.paths[side].as_deref())
    }

    /// Each item of the file by itself.
    pub fn definitions(&self, side: Side, path: &str) -> Vec<Definition> {
        let Ok(file) = self.versions[side].file(path) else {
            return Vec::new();
        };
        let definition = |at| Definition::new(path, &file, vec![at]);
        (0..file.items().len()).map(definition).collect()
    }

    /// The file and every file of the repository that it includes.
    pub fn files_of_unit(&self, side: Side, path: &str) -> BTreeSet<String> {
        let mut files = BTreeSet::from([path.to_owned()]);
        files.extend(
            self.versions[side]
                .included_by(path)
                .iter()
                .map(|it| it.to_string()),
        );
        files
    }

    /// Whether `file` is among the [`Self::files_of_unit`].
    pub fn unit_has(&self, side: Side, path: &str, file: &str) -> bool {
        let included = || self.versions[side].included_by(path);
        path == file || included().iter().any(|it| **it == *file)
    }

    /// For each version of a unit, the files that only it includes.
    pub fn included_by_one(&self, paths: Pair<&str>) -> Pair<Vec<String>> {
        let files = Pair::from_fn(|side| self.files_of_unit(side, paths[side]));
        Pair::from_fn(|side| {
            let is_shared = |path: &str| {
                let other = self.counterpart(side, path);
                other.is_some_and(|other| files[side.other()].contains(other))
            };
            let own = files[side].iter().filter(|path| !is_shared(path));
            own.cloned().collect()
        })
    }
}

/// Whether the file is meant to be included, so that code outside the repository may use it.
pub fn is_header(path: &str) -> bool {
    !path.ends_with(".c")
}

/// Whether a `-D` names the file, for an `#include` of that macro.
pub fn is_given(path: &str, options: &Options) -> bool {
    let names = |define: &String| {
        let name = define.strip_suffix(['"', '>']);
        name.and_then(|it| it.rsplit(['"', '<', '/']).next()) == Some(file_name(path))
    };
    options.defines.iter().any(names)
}
