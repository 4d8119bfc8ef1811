//! Says what each change outside a function's body is, and which names it may have changed.

mod constructors;
mod data;
mod enums;
mod files;
mod includes;
mod initialisers;
mod left_out;
mod linkage;
mod macro_uses;
mod macros;
mod members;
mod probe;
mod types;
mod variable_head;

use rustc_hash::FxHashMap;

use super::definition::{Definition, Edit, Link};
use super::inclusions::unseen_user;
use super::judge::{Judge, guarded};
use super::search::{Effort, Search, Sense, Word};
use super::sources::{Sources, is_header};
use super::tokens::{contrast, is_word, split};
use crate::c::ItemKind;
use crate::findings::{OtherChange, Place, Verdict};
use crate::limits::Limit;
use crate::pair::{Pair, Side};
pub use constructors::reordered as reordered_constructors;
pub use initialisers::{
    compare as compare_initialisers, is_same as is_same_data, means_the_same as is_same_initialiser,
};
pub use left_out::cause as left_out;
pub use probe::{Probe, Probes, observe};
pub use types::keeps_layout;

/// A change, and what it takes to find the code whose meaning moved with it.
pub struct Cause {
    /// Its verdict is that of the change alone, before any user is examined.
    pub change: OtherChange,
    pub effect: Effect,
    pub words: Vec<Word>,
    /// The file, if the change is one to what it includes.
    pub includer: Option<Pair<String>>,
    /// The files that define the words, as the new version names them.
    pub homes: Vec<String>,
    /// Whether unedited code in unchanged files is likely to use the words.
    pub is_far_reaching: bool,
    /// Whether it is worth a line even if it is harmless.
    pub is_listed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The names came, went or moved.
    Presence,
    /// They have another spelling for what is proved the same.
    Respelled,
    /// They stand for something else.
    Meaning,
    /// They are bound to another function or variable, which no fingerprint shows.
    Binding,
    /// It applies to the whole file, and not to names.
    Ambient,
}

impl Cause {
    pub fn has_users(&self) -> bool {
        !self.words.is_empty() || self.includer.is_some() || self.effect == Effect::Ambient
    }

    /// Whether it is a macro that came or went in this home, even if the name stays as something else.
    pub fn is_presence_of_macro(&self, home: &str, judge: &Judge) -> bool {
        let has_left = || {
            let has = |side| {
                judge
                    .unit(side, home)
                    .map(|it| it.is_macro(&self.change.name))
            };
            (has(Side::Old), has(Side::New)) == (Some(true), Some(false))
        };
        self.change.kind == "macro"
            && (self.effect == Effect::Presence || self.effect == Effect::Respelled && has_left())
    }

    /// The names to search for.
    pub fn words(&self, effort: Effort, sources: &Sources, search: &Search) -> Vec<Word> {
        let includer = self
            .includer
            .as_ref()
            .map(|it| it.as_ref().map(String::as_str));
        let included = includer.map(|paths| includes::words(paths, effort, sources, search));
        [&self.words[..], &included.unwrap_or_default()].concat()
    }

    /// How far to search from one of its homes, when the analysis is at the effort `wanted`.
    pub fn effort(&self, home: &str, wanted: Effort) -> Effort {
        let can_capture = self.words.iter().any(|word| word.sense <= Sense::Symbol);
        let reaches_unchanged_files = match self.effect {
            _ if !self.has_users() => return Effort::Likely,
            Effect::Ambient => false,
            Effect::Meaning => true,
            // Code that compiles without a type or prototype is the same with it.
            _ => is_header(home) && (can_capture || self.includer.is_some()),
        };
        match wanted {
            _ if self.is_far_reaching && is_header(home) => Effort::Everywhere,
            _ if reaches_unchanged_files => wanted,
            _ => wanted.min(Effort::Nearby),
        }
    }

    fn at(kind: &'static str, name: &str, place: Place, detail: impl Into<String>) -> Cause {
        Cause {
            homes: vec![place.path.clone()],
            change: OtherChange {
                kind,
                name: name.to_owned(),
                place,
                detail: detail.into(),
                verdict: Verdict::Equivalent,
                unexamined: 0,
            },
            effect: Effect::Presence,
            words: Vec::new(),
            includer: None,
            is_far_reaching: false,
            is_listed: true,
        }
    }

    fn new(edit: &Edit, detail: impl Into<String>) -> Cause {
        let place = edit.place();
        let mut cause = Cause::at(kind_name(edit.kind()), edit.name(), place, detail);
        cause.homes = Vec::from_iter(edit.each().map(|(_, it)| it.path.clone()));
        cause.homes.dedup();
        cause
    }

    fn changed(mut self) -> Cause {
        self.change.verdict = Verdict::Changed;
        self
    }

    fn changed_if(self, is_changed: bool) -> Cause {
        if is_changed { self.changed() } else { self }
    }

    fn naming<'n>(mut self, names: impl IntoIterator<Item = &'n str>, sense: Sense) -> Cause {
        let words = names.into_iter().map(|name| Word::new(name, sense));
        self.words.extend(words);
        self
    }

    fn naming_layouts(mut self, edit: &Edit) -> Cause {
        self.words
            .extend(edit.each().flat_map(|(_, it)| Word::layouts(it)));
        self
    }

    /// For names that exist in both versions. In a header a new meaning always counts, as code
    /// outside the repository may use it.
    fn redefining(mut self, is_same: bool) -> Cause {
        self.is_far_reaching = true;
        self.effect = if is_same {
            Effect::Respelled
        } else {
            Effect::Meaning
        };
        let is_public = self.homes.iter().any(|home| is_header(home));
        self.changed_if(!is_same && is_public)
    }
}

pub fn kind_name(kind: ItemKind) -> &'static str {
    match kind {
        ItemKind::Macro => "macro",
        ItemKind::Type => "type",
        ItemKind::Data => "data",
        ItemKind::Function | ItemKind::Declaration => "declaration",
        ItemKind::Include => "include",
        ItemKind::Pragma => "pragma",
        ItemKind::Other => "other",
    }
}

/// What the description of one edit may ask about the others.
struct Setting<'a> {
    judge: &'a Judge<'a>,
    search: &'a Search<'a>,
    /// The edited definitions that declare each name.
    declaring: Pair<FxHashMap<&'a str, Vec<&'a Definition>>>,
    /// So many macros differ that no more are held against their old selves.
    has_stopped_probing: bool,
}

impl<'a> Setting<'a> {
    fn declaring(&self, side: Side, name: &str) -> impl Iterator<Item = &'a Definition> {
        self.declaring[side]
            .get(name)
            .into_iter()
            .flatten()
            .copied()
    }

    /// Whether the commit edits, adds or removes the function or variable's own definition.
    fn is_defined_by_edit(&self, name: &str) -> bool {
        let mut all = Side::BOTH
            .into_iter()
            .flat_map(|side| self.declaring(side, name));
        all.any(|it| matches!(it.kind(), ItemKind::Function | ItemKind::Data))
    }

    fn is_macro(&self, side: Side, beside: &Definition, name: &str) -> bool {
        let unit = self.judge.unit(side, &beside.path);
        unit.is_none_or(|unit| unit.is_macro(name))
    }

    /// The macro or enum that defines a constant in the new version.
    fn successor(&self, name: &str) -> Option<&'a Definition> {
        let mut all = self.declaring(Side::New, name);
        all.find(|it| !matches!(it.kind(), ItemKind::Function | ItemKind::Declaration))
    }
}

/// How many edits are described between two looks at the budget.
const BATCH: usize = 256;

pub fn causes(edits: &[Edit], judge: &Judge, search: &Search) -> Vec<Cause> {
    let mut declaring: Pair<FxHashMap<_, Vec<_>>> = Pair::default();
    for (side, definition) in edits.iter().flat_map(Edit::each) {
        for name in definition.names() {
            declaring[side].entry(name).or_default().push(definition);
        }
    }
    let mut setting = Setting {
        judge,
        search,
        declaring,
        has_stopped_probing: false,
    };
    let describe = |edit: &Edit, setting: &Setting| {
        let all = || {
            Vec::from_iter(
                describe(edit, setting)
                    .into_iter()
                    .chain(files::of_lead(edit, setting)),
            )
        };
        guarded(all).unwrap_or_else(|reason| {
            let mut cause = Cause::new(edit, reason);
            cause.change.verdict = Verdict::Unknown;
            vec![cause]
        })
    };
    let of_files = judge.map(&judge.sources.files, |file| {
        let mut causes = files::describe(file, &setting);
        causes.extend(constructors::plainly_reordered(file, edits, judge));
        causes
    });
    let mut causes = Vec::from_iter(of_files.into_iter().flatten());
    let most = judge.sources.options.limits.get(Limit::Users);
    for batch in edits.chunks(BATCH) {
        let fresh = judge.map(batch, |edit| describe(edit, &setting));
        causes.extend(fresh.into_iter().flatten());
        let counts = |it: &&Cause| it.change.kind == "macro" && !it.change.is_harmless();
        setting.has_stopped_probing |= causes.iter().filter(counts).nth(most).is_some();
    }
    for home in causes.iter_mut().flat_map(|cause| &mut cause.homes) {
        if let Some(renamed) = judge.sources.counterpart(Side::Old, home) {
            *home = renamed.to_owned();
        }
    }
    causes
}

fn describe(edit: &Edit, setting: &Setting) -> Vec<Cause> {
    let is_code = matches!(
        edit.kind(),
        ItemKind::Type | ItemKind::Data | ItemKind::Declaration
    );
    let has_same_code = edit
        .both()
        .is_some_and(|it| it.old.tokens() == it.new.tokens());
    if is_code && has_same_code && edit.link == Link::InPlace && setting.judge.is_respelled(edit) {
        // Only a directive inside it changed, which is an edit of its own.
        return Vec::new();
    }
    let mut cause = match edit.kind() {
        ItemKind::Function => return linkage::of_function(edit, setting),
        ItemKind::Data => {
            let binding = linkage::binding(edit);
            return Vec::from_iter([data::describe(edit, setting)].into_iter().chain(binding));
        }
        ItemKind::Macro => macros::describe(edit, setting),
        ItemKind::Type => types::describe(edit, setting),
        ItemKind::Declaration if types::is_forward_declaration(edit.latest().1) => {
            Cause::new(edit, fate(edit))
        }
        ItemKind::Declaration if defines_something(edit, setting) => files::of_other(edit, setting),
        ItemKind::Declaration => linkage::of_declaration(edit, setting),
        ItemKind::Include => includes::describe(edit, setting),
        ItemKind::Pragma => files::of_pragma(edit),
        ItemKind::Other => files::of_other(edit, setting),
    };
    let is_edited_call =
        edit.kind() == ItemKind::Other && edit.both().is_some() && !cause.change.is_harmless();
    if cause.effect == Effect::Meaning || is_edited_call {
        let made = edit
            .each()
            .flat_map(|(side, it)| setting.search.made_by(side, it));
        cause.words.extend(made);
        if is_edited_call && !cause.words.is_empty() {
            cause = cause.redefining(false);
        }
    }
    let (side, definition) = edit.latest();
    if cause.effect == Effect::Meaning
        && cause.change.is_harmless()
        && let Some(file) = unseen_user(side, definition, setting.judge)
    {
        cause.change.detail += &format!("; {file} is not in the repository, and may use it");
        cause = cause.changed();
    }
    vec![cause]
}

/// For what looks like a prototype or an `extern`, but holds a struct or expands to a definition.
fn defines_something(edit: &Edit, setting: &Setting) -> bool {
    edit.each().any(|(side, it)| {
        let Some(unit) = setting.judge.unit(side, &it.path) else {
            return it.tokens().contains(&"{");
        };
        let (tokens, is_made) = (it.tokens(), unit.is_macro(it.name()));
        // A struct that only comes or goes is harmless.
        let is_in_both = |name: &&str| setting.declaring(side.other(), name).next().is_some();
        let body_counts = is_made || edit.both().is_some() || it.names().iter().any(is_in_both);
        let defines = |words: &[&str]| {
            let is_function = words.windows(2).any(|it| is_word(it[0]) && it[1] == "(");
            body_counts && words.contains(&"{")
                || split(words, "=").len() > 1
                || is_made && words.contains(&"=")
                || is_made && words.contains(&"[") && !words.contains(&"extern") && !is_function
        };
        let once_expanded =
            |words: &[String]| defines(&Vec::from_iter(words.iter().map(String::as_str)));
        let has_macro = is_made || tokens.iter().any(|it| unit.is_macro(it));
        body_counts && tokens.contains(&"{") || has_macro && it.may_expand_so(&unit, once_expanded)
    })
}

/// What happened to a definition, where its tokens do not tell.
fn fate(edit: &Edit) -> String {
    match (edit.both(), edit.latest().0) {
        (None, Side::Old) => "removed".to_owned(),
        (None, Side::New) => "added".to_owned(),
        (Some(both), _) if edit.is_renamed() => format!("renamed from {}", both.old.name()),
        (Some(both), _) if edit.link == Link::Moved => format!("moved from {}", both.old.path),
        (Some(_), _) if edit.has_only_new_blanks() => "its blanks changed".to_owned(),
        (Some(_), _) => "its #if conditions changed".to_owned(),
    }
}

/// `old is now new`, or else the definition's fate.
fn became(edit: &Edit, texts: Pair<String>) -> String {
    if texts.old == texts.new {
        return fate(edit);
    }
    contrast(texts.as_ref().map(String::as_str))
}

fn paths(both: Pair<&Definition>) -> Pair<&str> {
    both.map(|definition| definition.path.as_str())
}
