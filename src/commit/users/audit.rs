//! The last check before a change is called proved. It reads whole units, and trusts no text search.
//!
//! The order of includes, a guard or a pragma can change code that spells no changed name, and a
//! header can mean something else in each file that includes it.

use std::collections::{BTreeSet, VecDeque};

use super::carried;
use crate::c::{ItemKind, Unit};
use crate::commit::declared::markings;
use crate::commit::definition::{Definition, Edit, Link};
use crate::commit::functions::{Entry, Functions, Origin, is_selected};
use crate::commit::judge::{AS_WRITTEN, Depth, Judge, guarded};
use crate::commit::outside::{Cause, compare_initialisers};
use crate::commit::search::Search;
use crate::commit::sources::is_header;
use crate::findings::{OtherChange, Place, Verdict};
use crate::limits::Limit;
use crate::pair::{Pair, Side};

/// What the audit of one unit turned up.
enum Doubt {
    /// With its hashes there, which tell whether another unit has the same doubt.
    Function(Box<Entry>, Pair<Option<Vec<u64>>>),
    Other(OtherChange),
}

/// Adds the functions that are not proved after all, and returns the other changes.
pub fn audit(
    causes: &[Cause],
    functions: &mut Functions,
    judge: &Judge,
    search: &Search,
) -> Vec<OtherChange> {
    let hosts = hosts(causes, functions, judge, search);
    let doubts = judge.each(&hosts, |paths| {
        let doubts = guarded(|| Some(Host::new(paths, judge, search)?.doubts(functions)));
        doubts.unwrap_or_else(|reason| {
            Some(vec![Doubt::Other(about_file(
                &paths.new,
                reason,
                Verdict::Unknown,
            ))])
        })
    });
    let (mut changes, mut entries, mut seen) =
        (Vec::<OtherChange>::new(), Vec::new(), BTreeSet::new());
    for doubt in doubts.into_iter().flatten().flatten() {
        match doubt {
            Doubt::Other(change) if changes.iter().all(|it| it.place != change.place) => {
                changes.push(change)
            }
            Doubt::Function(entry, hashes) if seen.insert((entry.edit.place(), hashes.clone())) => {
                entries.push(*entry)
            }
            _ => {}
        }
    }
    changes.extend(asked_for(judge, search));
    let options = judge.sources.options;
    changes.retain(|_| options.functions.is_empty());
    let most = options.limits.get(Limit::Users);
    if let Some(first) = entries.get(most) {
        let change = about_file(
            &first.edit.place().path,
            "its code may mean something else".to_owned(),
            Verdict::Unknown,
        );
        changes.push(OtherChange {
            unexamined: entries.len() - most,
            ..change
        });
        entries.truncate(most);
    }
    let outcomes = judge.each(&entries, |it| it.compare(judge, &AS_WRITTEN, options));
    for (entry, outcome) in entries.into_iter().zip(outcomes) {
        let function = entry.edit.latest().1;
        // A header may now be included in other configurations, and a call then shows that.
        if outcome.verdict.is_proof()
            || outcome.is_only_absent && function.is_static() && is_header(&function.path)
        {
            continue;
        }
        let at = functions.position(Side::New, function);
        let host = entry.host.clone();
        let at = at.unwrap_or_else(|| functions.push(entry));
        let known = &mut functions.entries[at];
        (known.host, known.outcome, known.excused) = (host, outcome, false);
    }
    changes
}

/// The files that came or went, and that a `__has_include` of both versions may ask for.
fn asked_for(judge: &Judge, search: &Search) -> Vec<OtherChange> {
    let asks = |path: &String| {
        let old = judge.sources.counterpart(Side::New, path);
        let index = old.and_then(|old| search.index(Side::Old, old));
        index.is_some_and(|index| {
            let mut words = ["__has_include", "__has_include_next"].into_iter();
            words.any(|word| index.has(word) || index.is_tested(word))
        })
    };
    let files = judge.sources.files.iter().map(|file| &file.paths);
    let files = files.filter(|paths| paths.old != paths.new);
    let headers = files.flat_map(|paths| paths.old.iter().chain(&paths.new));
    let change = |header: &String| {
        let asker = search
            .may_include(Side::New, header)
            .into_iter()
            .find(asks)?;
        let detail = format!("{asker} may ask whether it exists");
        Some(about_file(header, detail, Verdict::Changed))
    };
    headers
        .filter(|it| is_header(it))
        .filter_map(change)
        .collect()
}

fn about_file(path: &str, detail: String, verdict: Verdict) -> OtherChange {
    OtherChange {
        kind: "file",
        name: path.to_owned(),
        place: Place {
            path: path.to_owned(),
            line: 1,
        },
        detail,
        verdict,
        unexamined: 0,
    }
}

/// The files in which directives or a header's functions changed, and some that include those.
fn hosts(
    causes: &[Cause],
    functions: &Functions,
    judge: &Judge,
    search: &Search,
) -> Vec<Pair<String>> {
    let sources = judge.sources;
    let steering = causes
        .iter()
        .filter(|it| !matches!(it.change.kind, "type" | "data" | "declaration"));
    let mut homes = BTreeSet::from_iter(steering.flat_map(|it| it.homes.iter().cloned()));
    let edited = functions
        .entries
        .iter()
        .filter(|it| it.origin == Origin::Edited);
    homes.extend(
        edited
            .map(|it| it.edit.place().path)
            .filter(|it| is_header(it)),
    );
    let (mut seen, mut includers) = (homes.clone(), Vec::new());
    let mut headers = VecDeque::from_iter(homes.iter().filter(|it| is_header(it)).cloned());
    while let Some(header) = headers.pop_front() {
        for path in search.may_include(Side::New, &header) {
            match seen.insert(path.clone()) {
                true if is_header(&path) => headers.push_back(path),
                true => includers.push(path),
                false => {}
            }
        }
    }
    includers.sort_by_key(|it| !sources.is_changed(Side::New, it));
    let paths = |new: &String| {
        let old = sources.counterpart(Side::New, new)?;
        Some(Pair { old, new }.map(str::to_owned))
    };
    let has_a_home = |paths: &Pair<String>| {
        let has = |home: &String| {
            Side::BOTH
                .iter()
                .any(|&side| sources.unit_has(side, &paths[side], home))
        };
        homes.iter().any(has)
    };
    let includers = includers.iter().filter_map(paths).filter(has_a_home);
    let most = sources.options.limits.get(Limit::Includers);
    homes
        .iter()
        .filter_map(paths)
        .chain(includers.take(most))
        .collect()
}

/// One unit in both versions.
struct Host<'a> {
    paths: Pair<&'a str>,
    units: Pair<std::sync::Arc<Unit>>,
    judge: &'a Judge<'a>,
    search: &'a Search<'a>,
}

impl<'a> Host<'a> {
    fn new(paths: &'a Pair<String>, judge: &'a Judge, search: &'a Search) -> Option<Self> {
        let paths = paths.as_ref().map(String::as_str);
        let units = Pair::try_from_fn(|side| judge.unit(side, paths[side]).ok_or(())).ok()?;
        Some(Host {
            paths,
            units,
            judge,
            search,
        })
    }

    fn doubts(&self, functions: &Functions) -> Vec<Doubt> {
        let (sources, mut doubts) = (self.judge.sources, Vec::new());
        let index = self.search.index(Side::New, self.paths.new);
        let uses = |word: &str| {
            index
                .as_ref()
                .is_none_or(|it| it.has(word) || it.governed_by(word).next().is_some())
        };
        if let Some(detail) = self.units.new.outside_unlike(&self.units.old, &uses) {
            doubts.push(Doubt::Other(about_file(
                self.paths.new,
                detail,
                Verdict::Changed,
            )));
        }
        let is_shared = |path: &&String| {
            let old = sources.counterpart(Side::New, path);
            old.is_some_and(|old| sources.unit_has(Side::Old, self.paths.old, old))
                && !sources.options.exclude.matches(path)
        };
        for path in sources
            .files_of_unit(Side::New, self.paths.new)
            .iter()
            .filter(is_shared)
        {
            for definition in self.search.all_in(Side::New, path) {
                doubts.extend(match definition.kind() {
                    ItemKind::Function
                        if definition
                            .tokens()
                            .iter()
                            .any(|it| matches!(*it, "struct" | "union"))
                            && self.is_repacked(&definition) =>
                    {
                        Some(self.changed(&definition))
                    }
                    ItemKind::Function => self.function(&definition, functions),
                    ItemKind::Macro | ItemKind::Include | ItemKind::Pragma => None,
                    _ => self.other(&definition),
                });
            }
        }
        doubts
    }

    fn function(&self, function: &Definition, functions: &Functions) -> Option<Doubt> {
        let edit = match functions
            .position(Side::New, function)
            .map(|at| &functions.entries[at])
        {
            Some(known) => {
                let both = known.edit.both().filter(|_| known.is_proved())?;
                let has_both =
                    self.judge
                        .sources
                        .unit_has(Side::Old, self.paths.old, &both.old.path);
                (has_both && self.depends_on_host(both)).then(|| known.edit.clone())?
            }
            None => Edit::between(self.search.unedited(Side::New, function)?, Link::InPlace),
        };
        let both = edit
            .both()
            .filter(|_| is_selected(&edit, self.judge.sources.options))?;
        let hashes = Pair::from_fn(|side| {
            both[side]
                .items()
                .map(|it| self.units[side].fingerprint(it).ok())
                .collect::<Option<Vec<_>>>()
        });
        (hashes.old.is_none() || hashes.old != hashes.new).then(|| {
            let mut entry = Entry::new(edit.clone(), Origin::Expansion);
            entry.host = Some(self.paths.map(str::to_owned));
            Doubt::Function(Box::new(entry), hashes)
        })
    }

    fn other(&self, definition: &Definition) -> Option<Doubt> {
        let both = self.search.unedited(Side::New, definition)?;
        let both = both.as_ref();
        let is_own = definition.path == self.paths.new;
        let is_alike = |depth| self.judge.is_alike_in(self.paths, both, depth);
        let differs = match definition.kind() {
            ItemKind::Declaration => {
                !is_alike(Depth::Expansion) && !self.is_marked_alike(definition)
            }
            ItemKind::Data if is_own => {
                !is_alike(Depth::Declarations)
                    && match compare_initialisers(both, self.judge) {
                        Verdict::Unknown => !is_alike(Depth::Expansion),
                        verdict => !verdict.is_proof(),
                    }
            }
            _ if is_alike(Depth::Expansion) => false,
            _ => {
                // What its own file shows has a cause of its own.
                let texts = Pair::from_fn(|side| expansions(&self.units[side], both[side]));
                definition.kind() == ItemKind::Type && self.is_repacked(definition)
                    || texts.old != texts.new && self.judge.is_alike(both, Depth::Expansion)
            }
        };
        differs.then(|| self.changed(definition))
    }

    fn changed(&self, definition: &Definition) -> Doubt {
        let cause = format!("the directives of {}", self.paths.new);
        Doubt::Other(carried(definition, &cause))
    }

    fn is_repacked(&self, definition: &Definition) -> bool {
        self.search
            .unedited(Side::New, definition)
            .is_some_and(|both| {
                let Pair { old, new } =
                    Pair::from_fn(|side| self.units[side].packings(both[side].first()));
                old != new && old.len() == new.len()
            })
    }

    fn is_marked_alike(&self, declaration: &Definition) -> bool {
        declaration.names().into_iter().all(|name| {
            let all = self.units.as_ref().map(|unit| {
                Vec::from_iter(
                    markings(unit, name)
                        .into_iter()
                        .filter(|it| it.acts_alone()),
                )
            });
            all.old == all.new
        })
    }

    /// Whether it expands to something else here than in its own file.
    fn depends_on_host(&self, both: Pair<&Definition>) -> bool {
        Side::BOTH.into_iter().any(|side| {
            let own = self.judge.unit(side, &both[side].path);
            own.is_none_or(|own| {
                expansions(&own, both[side]) != expansions(&self.units[side], both[side])
            })
        })
    }
}

fn expansions(unit: &Unit, definition: &Definition) -> BTreeSet<Vec<String>> {
    definition
        .items()
        .flat_map(|item| unit.expanded_tokens(item))
        .collect()
}
