//! Changes to whole files, to what they include, and to what fits no other kind.

use std::collections::BTreeSet;

use super::{Cause, Effect, Setting, became, fate};
use crate::c::{Item, ItemKind};
use crate::commit::definition::{Definition, Edit};
use crate::commit::edits::displaced;
use crate::commit::search::Sense;
use crate::commit::sources::{ChangedFile, Sources};
use crate::commit::tokens::shorten;
use crate::findings::{Place, Verdict};
use crate::pair::{Pair, Side};
use crate::tree::is_c;

pub fn describe(changed: &ChangedFile, setting: &Setting) -> Vec<Cause> {
    let path = changed.path();
    let place = |line| Place {
        path: path.to_owned(),
        line,
    };
    let about_file = |detail: String| Cause::at("file", path, place(1), detail);
    let files = match &changed.read {
        Ok(files) => files,
        Err(error) => {
            let mut cause = about_file(format!("not read: {}", error.reason));
            (cause.change.place, cause.change.verdict) = (error.place.clone(), Verdict::Unknown);
            return vec![cause];
        }
    };
    let (Some(old_path), Some(old), Some(new)) = (&changed.paths.old, &files.old, &files.new)
    else {
        let fate = if files.new.is_some() {
            "added"
        } else {
            "removed"
        };
        return vec![about_file(fate.to_owned())];
    };
    let mut causes = Vec::new();
    if old_path != path {
        let cause = about_file(format!("renamed from {old_path}"));
        causes.push(with_included_names(cause, Side::New, path, setting));
    }
    let is_edited = !old
        .items()
        .iter()
        .map(|it| it.hash)
        .eq(new.items().iter().map(|it| it.hash));
    if is_edited && !is_c(path) {
        let mut cause = about_file("changed, and C code includes it".to_owned()).changed();
        (cause.effect, cause.homes) = (Effect::Ambient, setting.search.includers(Side::New, path));
        causes.push(cause);
    }
    let moved = displaced(Pair { old, new });
    if let Some(first) = moved.first() {
        let detail = "directives and definitions changed places";
        let mut cause = Cause::at("other", path, place(first.line), detail);
        if moved.iter().any(|item| item.kind == ItemKind::Pragma) {
            cause.effect = Effect::Ambient;
        }
        let macros = moved.iter().filter(|item| item.kind == ItemKind::Macro);
        cause.is_listed = false;
        causes.push(cause.naming(macros.map(|item| item.name.as_str()), Sense::Meaning));
    }
    causes
}

pub fn of_include(edit: &Edit, setting: &Setting) -> Cause {
    let (side, definition) = edit.latest();
    with_included_names(
        Cause::new(edit, fate(edit)),
        side,
        &definition.path,
        setting,
    )
}

/// Adds the names from the files that only one version of the file at `path` includes.
fn with_included_names(mut cause: Cause, side: Side, path: &str, setting: &Setting) -> Cause {
    let sources = setting.judge.sources;
    let Some(counterpart) = sources.counterpart(side, path) else {
        return cause;
    };
    let mut paths = Pair::from_fn(|_| path);
    paths[side.other()] = counterpart;
    let included = sources.included_by_one(paths);
    let words = Side::BOTH.into_iter().flat_map(|side| {
        let files = included[side].iter();
        files.flat_map(move |path| setting.search.defined_in(side, path))
    });
    cause.words = Vec::from_iter(BTreeSet::from_iter(words));
    let mut files = Side::BOTH
        .into_iter()
        .flat_map(|side| included[side].iter().map(move |it| (side, it)));
    match files.find_map(|(side, path)| live_definition(side, path, sources)) {
        Some(name) => {
            cause.change.detail += &format!(", and with it the definition of {name}");
            cause.changed()
        }
        None => cause,
    }
}

/// Something that an unchanged file defines, and that matters even if its includer never names it.
fn live_definition(side: Side, path: &str, sources: &Sources) -> Option<String> {
    let file = sources.versions[side].file(path).ok();
    let file = file.filter(|_| !sources.is_changed(side, path))?;
    let is_live = |item: &&Item| {
        let heading = Vec::from_iter(file.tokens(item).take_while(|it| *it != "{"));
        let has = |word| heading.iter().any(|it| it.to_lowercase().contains(word));
        // What a macro decorates may well be static.
        let is_plain = !heading
            .iter()
            .any(|it| it.chars().all(|c| c.is_uppercase() || c == '_'));
        let is_exported = !item.is_static && is_plain && !has("inline");
        match item.kind {
            ItemKind::Function => is_exported || has("constructor") || has("destructor"),
            ItemKind::Data => is_exported && heading.contains(&"="),
            _ => false,
        }
    };
    Some(file.items().iter().find(is_live)?.name.clone())
}

pub fn of_pragma(edit: &Edit) -> Cause {
    let is_harmless = |(_, pragma): (Side, &Definition)| {
        pragma.items().all(|item| {
            let tokens = pragma.file.tokens(item).skip_while(|it| *it != "pragma");
            matches!(
                Vec::from_iter(tokens.skip(1).take(2))[..],
                ["GCC" | "clang", "diagnostic"]
                    | [
                        "once" | "warning" | "message" | "region" | "endregion" | "mark",
                        ..
                    ]
            )
        })
    };
    let mut cause = Cause::new(edit, retold(edit));
    if !edit.each().all(is_harmless) {
        cause = cause.changed();
        cause.effect = Effect::Ambient;
    }
    cause
}

pub fn of_other(edit: &Edit, setting: &Setting) -> Cause {
    let runs_no_code = |(_, other): (Side, &Definition)| {
        other.items().all(|item| {
            matches!(
                Vec::from_iter(other.file.tokens(item).take(4))[..],
                ["_Static_assert" | "static_assert", ..]
                    | ["#", "error" | "warning" | "line", ..]
                    | ["extern", "\"C\"", "{"]
                    | [";" | "}"]
            )
        })
    };
    let is_same = |both| setting.judge.same_fingerprint(both);
    let is_harmless = edit.each().all(runs_no_code)
        || edit.link == crate::commit::definition::Link::InPlace
            && edit.both().is_some_and(is_same);
    Cause::new(edit, retold(edit)).changed_if(!is_harmless)
}

fn retold(edit: &Edit) -> String {
    match edit.both() {
        Some(both) => became(edit, both.map(|it| shorten(&it.text()))),
        None => format!("{}: {}", fate(edit), shorten(&edit.latest().1.text())),
    }
}
