//! Compares everything in one unit, whether or not a search found it.

use std::cell::LazyCell;
use std::sync::Arc;

use super::surroundings::{
    is_built_anew, is_exported_anew, is_marked_alike, is_relinked, is_repacked,
};
use super::{Doubt, about_file, pragmas, rivals};
use crate::c::{ItemKind, Unit};
use crate::commit::bindings::is_symbol;
use crate::commit::declared::{is_always_static, is_called_otherwise, markings};
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::functions::{Entry, Functions, Origin, is_selected};
use crate::commit::inclusions::live_definition;
use crate::commit::judge::{Depth, Judge};
use crate::commit::outside::{Cause, compare_initialisers};
use crate::commit::search::Search;
use crate::commit::sources::is_header;
use crate::commit::users::carried;
use crate::findings::Verdict;
use crate::pair::{Pair, Side};

/// One unit in both versions.
pub struct Host<'a> {
    paths: Pair<&'a str>,
    units: Pair<Arc<Unit>>,
    judge: &'a Judge<'a>,
    search: &'a Search<'a>,
}

impl<'a> Host<'a> {
    pub fn new(paths: &'a Pair<String>, judge: &'a Judge, search: &'a Search) -> Option<Self> {
        let paths = paths.as_ref().map(String::as_str);
        let units = judge.units(paths)?;
        Some(Host {
            paths,
            units,
            judge,
            search,
        })
    }

    pub fn doubts(&self, causes: &[Cause], functions: &Functions) -> Vec<Doubt> {
        let of_names = || rivals::between(self.paths, self.judge).map(Doubt::Other);
        let of_rest = || (self.whole(), self.doubts_of_code(causes, functions));
        let (of_names, (whole, of_code)) = rayon::join(of_names, of_rest);
        let of_pragmas = || pragmas::of_unit(self.paths, self.judge).map(Doubt::Other);
        let of_unit = whole.or_else(of_pragmas).into_iter();
        of_unit.chain(of_names).chain(of_code).collect()
    }

    fn doubts_of_code(&self, causes: &[Cause], functions: &Functions) -> Vec<Doubt> {
        let (sources, is_steered) = (self.judge.sources, self.is_steered(causes));
        let edited = functions.entries.iter().filter(|it| it.is_proved());
        let mut doubts = Vec::from_iter(edited.flat_map(|it| self.proved_function(&it.edit)));
        let is_shared = |path: &&String| {
            let old = sources.counterpart(Side::New, path);
            old.is_some_and(|old| sources.unit_has(Side::Old, self.paths.old, old))
        };
        let files = sources.files_of_unit(Side::New, self.paths.new);
        let all = files.iter().filter(is_shared);
        for definition in all.flat_map(|path| self.search.all_in(Side::New, path)) {
            if let ItemKind::Macro | ItemKind::Include | ItemKind::Pragma = definition.kind() {
                continue;
            }
            let Some(both) = self.search.unedited(Side::New, &definition) else {
                continue;
            };
            let is_own = definition.path == self.paths.new;
            let is_remarked = || {
                definition.kind() == ItemKind::Function
                    && !is_marked_alike(&definition, &self.units)
                    || is_symbol(definition.kind()) && is_relinked(&definition, &self.units)
            };
            if self.differs(both.as_ref()) || is_own && is_remarked() {
                doubts.push(self.changed(&definition));
            } else if definition.kind() == ItemKind::Function
                && functions.position(Side::New, &definition).is_none()
                && (is_steered
                    || !self
                        .judge
                        .is_alike_in(self.paths, both.as_ref(), Depth::Expansion))
            {
                doubts.extend(self.function(Edit::between(both, Link::InPlace), self.paths));
            }
        }
        doubts
    }

    /// For a header's definition that a macro makes `static`, as this unit may have another such macro.
    pub fn doubt_of_linkage(&self, edits: &[Edit]) -> Option<Doubt> {
        let is_exported_here = |&(side, it): &(Side, &Definition)| {
            it.is_made_static
                && self
                    .judge
                    .sources
                    .unit_has(side, self.paths[side], &it.path)
                && !is_always_static(&self.units[side], it.name())
        };
        let found = edits.iter().flat_map(Edit::each).find(is_exported_here);
        found.map(|(_, it)| self.changed(it))
    }

    /// For a definition that moved, in a host that is made of two unrelated units.
    pub fn doubts_of_move(&self, edit: &Edit) -> Vec<Doubt> {
        let Some(both) = edit.both() else {
            return Vec::new();
        };
        if !(Side::BOTH.into_iter()).any(|side| self.depends_on_host(side, both[side])) {
            return Vec::new();
        }
        let mut doubts = match edit.kind() {
            ItemKind::Function => self.proved_function(edit),
            _ if (self.judge).is_alike_in(self.paths, both, Depth::Declarations) => Vec::new(),
            _ => vec![self.changed(both.new)],
        };
        if !doubts.is_empty() {
            doubts.extend(rivals::between(self.paths, self.judge).map(Doubt::Other));
        }
        doubts
    }

    /// Whether a directive changed in it. If not, the search by name has found the users of each type.
    fn is_steered(&self, causes: &[Cause]) -> bool {
        let is_steering = |it: &&Cause| !matches!(it.change.kind, "type" | "data" | "declaration");
        let mut homes = causes.iter().filter(is_steering).flat_map(|it| &it.homes);
        homes.any(|home| {
            let mut sides = Side::BOTH.into_iter();
            sides.any(|side| self.judge.sources.unit_has(side, self.paths[side], home))
        })
    }

    /// What the unit gets from the headers that it includes, inside the repository and outside.
    pub fn whole(&self) -> Option<Doubt> {
        let index = self.search.index(Side::New, self.paths.new);
        let reaches = LazyCell::new(|| {
            let files = index.iter().map(|it| &it.file);
            let code = files.flat_map(|file| file.items().iter().flat_map(|it| file.code(it)));
            self.units.new.reach(&Vec::from_iter(code))
        });
        let uses = |word: &str| {
            index.as_ref().is_none_or(|it| {
                it.has(word) || it.governed_by(word).next().is_some() || reaches(word)
            })
        };
        let included = || {
            let name = live_definition(self.paths, self.judge)?;
            Some(format!("{name} is now defined in other configurations"))
        };
        let outside = self
            .judge
            .outside_unlike(self.units.as_ref().map(|it| &**it), &uses);
        let detail = (outside.or_else(included)).or_else(|| self.redeclared(&uses))?;
        Some(Doubt::Other(about_file(
            self.paths.new,
            detail,
            Verdict::Changed,
        )))
    }

    /// A function in use, to which a header that came or went gives attributes that bind its callers.
    fn redeclared(&self, uses: &dyn Fn(&str) -> bool) -> Option<String> {
        let (sources, units) = (self.judge.sources, self.units.as_ref().map(|it| &**it));
        let files = sources.included_by_one(self.paths);
        let of = |side: Side| {
            files[side]
                .iter()
                .flat_map(move |it| sources.definitions(side, it))
        };
        let all = Side::BOTH.into_iter().flat_map(of);
        all.filter(|it| it.kind() == ItemKind::Declaration)
            .find_map(|prototype| {
                let mut names = prototype.names().into_iter();
                let name = names.find(|it| {
                    uses(it) && is_called_otherwise(&units.map(|unit| markings(unit, it)))
                })?;
                Some(format!("{name} is now declared with other attributes"))
            })
    }

    /// A function that was proved in its own file, which may be a part of this unit.
    fn proved_function(&self, edit: &Edit) -> Vec<Doubt> {
        let (Some(both), sources) = (edit.both(), self.judge.sources) else {
            return Vec::new();
        };
        let has = Pair::from_fn(|side| sources.unit_has(side, self.paths[side], &both[side].path));
        let is_used = |side: Side| {
            let files = sources.files_of_unit(side, self.paths[side]).into_iter();
            let mut others = files.filter(|path| *path != both[side].path);
            others.any(|path| self.search.file_mentions(side, &path, both[side].name()))
        };
        if has.old && has.new && is_built_anew(both, &self.units) {
            return vec![self.changed(both.new)];
        }
        let units = Pair::from_fn(|side| match has[side] {
            true => self.paths[side],
            false => &both[side].path,
        });
        let is_needed = |side: Side| has[side] && (has[side.other()] || is_used(side));
        let is_outlined = |side: Side| {
            let other = side.other();
            is_header(&both[side].path) && !has[other] && !is_header(units[other])
        };
        // Between a header and another unit, it is a move like any other.
        if Side::BOTH
            .into_iter()
            .any(|it| is_outlined(it) && is_needed(it))
        {
            let rival = rivals::between(units, self.judge).map(Doubt::Other);
            let is_wanted = is_selected(edit, sources.options);
            let function = is_wanted.then(|| hosted(edit.clone(), units, self.hashes(both, units)));
            return rival.into_iter().chain(function).collect();
        }
        let is_in_doubt = |side: Side| is_needed(side) && self.depends_on_host(side, both[side]);
        let doubt = Side::BOTH
            .into_iter()
            .any(is_in_doubt)
            .then(|| self.function(edit.clone(), units));
        Vec::from_iter(doubt.flatten())
    }

    fn function(&self, edit: Edit, units: Pair<&str>) -> Option<Doubt> {
        let options = self.judge.sources.options;
        let hashes = self.hashes(edit.both().filter(|_| is_selected(&edit, options))?, units);
        (hashes.old.is_none() || hashes.old != hashes.new).then(|| hosted(edit, units, hashes))
    }

    fn hashes(&self, both: Pair<&Definition>, units: Pair<&str>) -> Pair<Option<Vec<u64>>> {
        Pair::from_fn(|side| {
            let unit = match units[side] == self.paths[side] {
                true => self.units[side].clone(),
                false => self.judge.unit(side, units[side])?,
            };
            fingerprints(&unit, both[side])
        })
    }

    /// For an unedited definition. The body of a function is compared apart.
    fn differs(&self, both: Pair<&Definition>) -> bool {
        let is_alike = |depth| self.judge.is_alike_in(self.paths, both, depth);
        match both.new.kind() {
            ItemKind::Function => is_built_anew(both, &self.units),
            ItemKind::Declaration => {
                !is_alike(Depth::Expansion) && !is_marked_alike(both.new, &self.units)
            }
            ItemKind::Data if both.new.path == self.paths.new => {
                !is_alike(Depth::Declarations)
                    && (is_exported_anew(both, &self.units)
                        || match compare_initialisers(both, self.judge) {
                            Verdict::Unknown => !is_alike(Depth::Expansion),
                            verdict => !verdict.is_proof(),
                        })
            }
            ItemKind::Other if is_alike(Depth::Expansion) => !self.makes_the_same_functions(both),
            _ if is_alike(Depth::Expansion) => false,
            _ => {
                let texts = Pair::from_fn(|side| self.units[side].contents(both[side].first()));
                // What its own file shows has a cause of its own, unless it includes a list.
                let has_no_cause =
                    || both.new.has_includes() || self.judge.is_alike(both, Depth::Expansion);
                is_repacked(both, &self.units) || texts.old != texts.new && has_no_cause()
            }
        }
    }

    fn changed(&self, definition: &Definition) -> Doubt {
        let cause = format!("the rest of {}", self.paths.new);
        Doubt::Other(carried(definition, &cause))
    }

    /// For a top-level macro call whose expansion is the same.
    fn makes_the_same_functions(&self, both: Pair<&Definition>) -> bool {
        let unit = &self.units.new;
        let has_body = |tokens: Vec<String>| tokens.iter().any(|it| it == "{");
        !both.new.expansions(unit).any(has_body)
            || self
                .judge
                .is_alike_in(self.paths, both, Depth::Declarations)
            || (unit.declared_by(both.new.first(), true).iter())
                .filter(|name| unit.defines(name))
                .all(|name| self.judge.proves(name, self.paths))
    }

    /// Whether it may mean something else here than in its own file.
    fn depends_on_host(&self, side: Side, definition: &Definition) -> bool {
        let is_alike = |own: Arc<Unit>| {
            fingerprints(&own, definition) == fingerprints(&self.units[side], definition)
        };
        definition.path != self.paths[side]
            && !self
                .judge
                .unit(side, &definition.path)
                .is_some_and(is_alike)
    }
}

fn hosted(edit: Edit, units: Pair<&str>, hashes: Pair<Option<Vec<u64>>>) -> Doubt {
    let mut entry = Entry::new(edit, Origin::Expansion);
    entry.host = Some(units.map(str::to_owned));
    Doubt::Function(Box::new(entry), hashes)
}

fn fingerprints(unit: &Unit, definition: &Definition) -> Option<Vec<u64>> {
    let items = definition.items();
    items.map(|it| unit.fingerprint(it).ok()).collect()
}
