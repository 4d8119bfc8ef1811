//! A file with its headers: the functions that it defines and the names that it declares.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::definition::{self, Function, Reading};
use super::fingerprint::Fingerprints;
use super::index::{self, Index, Mention, Namespace};

use super::piece::{Node, flatten, nodes};
use super::preprocess::{Failure, Reader, Stop, Table};
use super::readings::{Order, Questions};
use super::repair::{Setting, Sort, repair};
use super::site::Site;
use super::syntax::Expanded;
use super::text::Lexer;
use super::{Cache, Condition, File, Syntax, Unreadable, hash};
use crate::findings::Place;
use crate::memo::Memo;

type Outcome = Result<Arc<Function>, Unreadable>;

pub struct Unit {
    pub(super) table: Table,
    index: OnceLock<Index>,
    pub(super) cache: Arc<Cache>,
    pub(super) fingerprints: Fingerprints,
    functions: Memo<(u64, Reading), Option<Outcome>>,
    declarations: Memo<(Site, Option<u64>), Arc<Declaration>>,
    lookups: Memo<(Namespace, u64), Arc<[Arc<Declaration>]>>,
    alignments: Memo<u64, Vec<String>>,
}

/// A declaration at file scope. A function definition appears without its body.
pub struct Declaration {
    pub place: Place,
    /// Stands in for the variants where there are none, and is otherwise zero.
    pub fingerprint: u64,
    /// Empty if it could not be parsed.
    pub variants: Vec<Syntax>,
}

impl Unit {
    pub(super) fn new(table: Table, cache: Arc<Cache>) -> Unit {
        Unit {
            table,
            fingerprints: Fingerprints::new(cache.clone()),
            cache,
            index: OnceLock::new(),
            functions: Memo::default(),
            declarations: Memo::default(),
            lookups: Memo::default(),
            alignments: Memo::default(),
        }
    }

    pub fn path(&self) -> &str {
        &self.table.inclusions[Table::MAIN].path
    }

    pub fn file(&self) -> &File {
        &self.table.inclusions[Table::MAIN].file
    }

    /// The repository's files that it includes in some configuration. A path may repeat.
    pub fn includes(&self) -> impl Iterator<Item = &Arc<str>> {
        self.table.inclusions[Table::MAIN + 1..]
            .iter()
            .map(|inclusion| &inclusion.path)
    }

    /// When it includes each of those.
    pub fn conditions_of_includes(&self) -> BTreeMap<&str, Condition> {
        let mut visits = BTreeMap::<&str, Vec<Condition>>::new();
        let inclusions = self.table.inclusions.iter().enumerate();
        for (at, inclusion) in inclusions.skip(Table::MAIN + 1) {
            let when = self.table.condition_at(at, 0).clone();
            visits.entry(&inclusion.path).or_default().push(when);
        }
        let files = visits.into_iter();
        files
            .map(|(it, all)| (it, Condition::any_of(all)))
            .collect()
    }

    /// Whether the text of any of its files holds the word, even in a comment.
    pub fn may_spell(&self, word: &str) -> bool {
        let mut files = self.table.inclusions.iter();
        files.any(|it| it.file.source.text.contains(word))
    }

    /// As [`Self::may_spell`] for the end of a word, but only where an attribute can stand: in a list
    /// or a directive. Comments speak of constructors far more often than code declares one.
    pub fn may_spell_in_list(&self, ending: &str) -> bool {
        self.table.inclusions.iter().any(|visit| {
            let text = &visit.file.source.text;
            memchr::memmem::find_iter(text.as_bytes(), ending).any(|at| {
                let before =
                    text[..at].trim_end_matches(|it: char| it.is_alphanumeric() || it == '_');
                let line = before.rsplit('\n').next().unwrap_or_default();
                before.trim_end().ends_with(['(', ',', '[', ':', '/']) || line.contains('#')
            })
        })
    }

    pub fn includes_outside(&self, header: &str) -> bool {
        self.table.includes_outside(header)
    }

    pub fn has_computed_include(&self) -> bool {
        self.table.has_computed_include()
    }

    /// Whether, in some configuration, the macro is at the end what the build made it.
    pub fn leaves_open(&self, name: &str) -> bool {
        self.table.is_open_at(name, self.table.now())
    }

    pub fn is_type(&self, name: &str) -> bool {
        self.index().sort(&self.table, name) == Sort::Type
    }

    pub fn is_macro(&self, name: &str) -> bool {
        self.table.is_macro(hash::of(name))
    }

    /// A hash of its own tokens and conditions at the end of the unit, if it is a macro.
    pub fn macro_meaning(&self, name: &str) -> Option<u64> {
        self.is_macro(name).then(|| self.table.final_meaning(name))
    }

    pub fn macro_names(&self) -> impl Iterator<Item = &str> {
        self.table.macro_names()
    }

    /// The macros that only one of the units has, or that have other tokens or conditions at its end.
    pub fn macros_unlike<'u>(&'u self, other: &'u Unit) -> BTreeSet<&'u str> {
        let [own, others] = [self, other].map(|it| FxHashSet::from_iter(it.macro_names()));
        let (one, other) = (&self.table, &other.table);
        let differs = |name: &&&str| {
            !one.defines_alike(other, name) && one.final_meaning(name) != other.final_meaning(name)
        };
        let changed = own.intersection(&others).filter(differs);
        let lone = own.symmetric_difference(&others);
        lone.chain(changed).copied().collect()
    }

    /// The definition with this name, as an [`Item`] has it or as a macro makes it.
    pub fn function(&self, name: &str, how: &Reading) -> Option<Result<Arc<Function>, Unreadable>> {
        self.functions.get((hash::of(name), how.clone()), || {
            definition::read(self, name, how)
                .map(|found| found.map(Arc::new))
                .transpose()
        })
    }

    /// Whether [`Self::function`] has a definition, which this does not read.
    pub fn defines(&self, name: &str) -> bool {
        !definition::sites(self, name).0.is_empty()
    }

    /// Every declaration of the name. One that nests a tag is returned whole.
    pub fn lookup(&self, space: Namespace, name: &str) -> Arc<[Arc<Declaration>]> {
        self.lookups.get((space, hash::of(name)), || {
            let mut keys: Vec<_> = self
                .live(space, name)
                .map(|mention| (mention.site, mention.part))
                .collect();
            keys.sort_unstable();
            keys.dedup();
            let read = |(site, part)| {
                self.declarations
                    .get((site, part), || Arc::new(self.declaration(site, part)))
            };
            keys.into_iter().map(read).collect()
        })
    }

    /// A hash of the enums and typedefs that the text names, for text that is compared as such.
    pub fn meanings_in(&self, text: &str) -> u64 {
        let found = Lexer::words(text).map(|word| self.lookup(Namespace::Ordinary, word));
        let mut digest = hash::Digest::default();
        for declarations in found {
            let variants = declarations.iter().flat_map(|it| &it.variants);
            for syntax in variants.filter(|it| {
                it.all_words()
                    .any(|word| matches!(word, "enum" | "typedef"))
            }) {
                digest = syntax.all_words().fold(digest, hash::Digest::text);
            }
        }
        digest.0
    }

    /// The text of each typedef that sets an alignment, among these words or behind them.
    pub fn alignments<'w>(&self, words: impl IntoIterator<Item = &'w str>) -> Vec<String> {
        let of_word = |word| {
            self.alignments
                .get(hash::of(word), || self.alignments_behind(word))
        };
        words.into_iter().flat_map(of_word).collect()
    }

    fn alignments_behind(&self, word: &str) -> Vec<String> {
        let mut pending = vec![word.to_owned()];
        let (mut texts, mut seen) = (Vec::new(), BTreeSet::new());
        while let Some(name) = pending.pop() {
            if !self.is_type(&name) || !seen.insert(name.clone()) {
                continue;
            }
            for syntax in self
                .lookup(Namespace::Ordinary, &name)
                .iter()
                .flat_map(|it| &it.variants)
            {
                if syntax.has_text(" aligned ") || syntax.has_text(" __aligned") {
                    texts.push(String::from_iter(syntax.all_words()));
                }
                if !syntax.has_text("{") && !syntax.has_text("*") {
                    pending.extend(syntax.all_words().map(str::to_owned));
                }
            }
        }
        texts
    }

    pub(super) fn index(&self) -> &Index {
        self.index
            .get_or_init(|| Index::new(&self.table, &self.cache))
    }

    pub(super) fn live<'u>(
        &'u self,
        space: Namespace,
        name: &'u str,
    ) -> impl Iterator<Item = &'u Mention> {
        let mentions = self.index().mentions(&self.table, space, name);
        mentions.filter(|mention| mention.site.is_live(&self.table))
    }

    pub(super) fn place(&self, site: Site) -> Place {
        let file = site.file(&self.table);
        Place {
            path: self.table.inclusions[site.inclusion].path.to_string(),
            line: file.line(file.name_token(site.entry(&self.table))),
        }
    }

    pub(super) fn unreadable(&self, site: Site, failure: Failure) -> Unreadable {
        let Place { path, line } = self.place(site);
        let source = &site.file(&self.table).source;
        Unreadable::new(
            source.display(failure.reason),
            &path,
            failure.at.map_or(line, |offset| source.line(offset)),
        )
    }

    /// The variants of an entry, which `read` gives unless another unit has read it alike.
    pub(super) fn variants(
        &self,
        site: Site,
        with_body: bool,
        manner: impl Hash,
        read: impl FnOnce(&Questions) -> Result<Vec<Arc<Expanded>>, Failure>,
    ) -> Result<Vec<Syntax>, Failure> {
        let (table, index) = (&self.table, self.index());
        let order = Order {
            table,
            site,
            with_body,
            manner: hash::digest(&(with_body, manner)),
            sort: &|name| index.sort(table, name),
        };
        let variants = self.cache.variants.get(order, read)?.into_iter();
        Ok(variants.map(|it| Syntax::new(it, table, site)).collect())
    }

    fn declaration(&self, site: Site, part: Option<u64>) -> Declaration {
        let variants = self.variants(site, false, part, |questions| {
            let read = |only_heading: bool| {
                let (arena, mut variants) = (Bump::new(), Vec::new());
                let mut reader = site.reader(&self.table, &arena);
                reader.questions = Some(questions);
                let pieces = match only_heading {
                    true => site.expand_sole_heading(&mut reader).unwrap_or_default(),
                    false => site.expand(&mut reader, false)?,
                };
                Site::each_external_in(pieces, &mut reader, &mut |reader, list| {
                    let own = index::part_of(list);
                    match own.is_some() && (part.is_none() || own == part) {
                        true => self.parse(reader, site, list, true, &mut variants),
                        false => Ok(()),
                    }
                })?;
                Ok(variants)
            };
            // The callers of a function need not read its body.
            read(false).or_else(|_| read(true))
        });
        if let Some(variants) = variants.ok().filter(|it| !it.is_empty()) {
            return Declaration {
                place: self.place(site),
                fingerprint: 0,
                variants,
            };
        }
        // What cannot even be expanded is the same only among the very same files.
        let files = || {
            self.table
                .inclusions
                .iter()
                .map(|inclusion| inclusion.file.id)
                .fold(hash::Digest::default(), hash::Digest::number)
                .0
        };
        let fingerprint = self
            .fingerprints
            .of(&self.table, self.index(), site, false)
            .unwrap_or_else(|_| files());
        Declaration {
            place: self.place(site),
            fingerprint,
            variants: Vec::new(),
        }
    }

    pub(super) fn parse<'a>(
        &self,
        reader: &mut Reader<'a>,
        site: Site,
        list: &[Node<'_, 'a>],
        drops_body: bool,
        variants: &mut Vec<Arc<Expanded>>,
    ) -> Result<(), Failure> {
        let (index, questions) = (self.index(), reader.questions);
        let sort = |name: &str| {
            let sort = index.sort(&self.table, name);
            questions.inspect(|it| it.note_sort(name, sort));
            sort
        };
        let setting = Setting {
            sort: &sort,
            packing: site.packing(&self.table),
            drops_body,
        };
        match repair(reader, list, setting) {
            Ok(draft) => variants.push(Arc::new(Expanded::parse(draft, reader, site)?)),
            Err(Stop::Failed(failure)) => return Err(failure),
            Err(Stop::Split(fork)) => {
                reader.split(&fork, &flatten(list), |reader, side| {
                    self.parse(reader, site, &nodes(&side), drops_body, variants)
                })?;
            }
        }
        Ok(())
    }
}
