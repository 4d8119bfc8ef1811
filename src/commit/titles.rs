//! The tag and the typedef by which a struct goes, which may change while its members stay.

use super::definition::{Definition, Edit, Link};
use super::pairing::{Match, by_key, home};
use super::records::{is_record, keys};
use super::sources::Sources;
use super::tokens::{Braced, braced};
use crate::c::{ItemKind, is_macro_like};
use crate::pair::Side;

/// How a definition names its struct or union, if it holds nothing else outside the braces.
#[derive(PartialEq)]
pub struct Title<'d> {
    pub tag: Option<&'d str>,
    pub typedef: Option<&'d str>,
}

impl<'d> Title<'d> {
    /// With the rest of the definition, in which the tag is blank.
    pub fn of(definition: &'d Definition) -> Option<(Self, Vec<&'d str>)> {
        let tokens = definition.tokens();
        let Braced { head, body, tail } = braced(&tokens)?;
        let is_typedef = head.first() == Some(&"typedef");
        let (keyword, tag) = match head[usize::from(is_typedef)..] {
            [keyword @ ("struct" | "union")] => (keyword, None),
            [keyword @ ("struct" | "union"), tag] => (keyword, Some(tag)),
            _ => return None,
        };
        let typedef = match *tail {
            [";"] if !is_typedef && tag.is_some() => None,
            [name, ";"] if is_typedef => Some(name),
            _ => return None,
        };
        // In `struct __packed { .. }` it is an attribute.
        let is_tag = |tag: &str| {
            !(is_macro_like(tag) || tag.to_lowercase().contains("packed"))
                || typedef == Some(tag.trim_matches('_'))
        };
        let is_own = |it: &[&str]| it[0] == keyword && Some(it[1]) == tag;
        let rest = [&[keyword, "{"], body].concat();
        let blanked = rest
            .windows(2)
            .map(|it| if is_own(it) { "" } else { it[1] });
        let rest = Vec::from_iter([keyword].into_iter().chain(blanked));
        (tag.is_none_or(is_tag) && !definition.has_includes() && definition.positions.len() == 1)
            .then_some((Title { tag, typedef }, rest))
    }

    pub fn key(&self) -> String {
        let [tagged, untagged] = keys(self.tag.or(self.typedef).unwrap_or_default());
        if self.tag.is_some() { tagged } else { untagged }
    }
}

/// Equal for two definitions that differ at most in their titles.
fn untitled<'d>(
    side: Side,
    definition: &'d Definition,
    sources: &'d Sources,
) -> Option<(&'d str, Vec<u64>, Vec<&'d str>)> {
    let (_, rest) = Title::of(definition).filter(|_| is_record(definition))?;
    let unit = sources.versions[side].unit(&definition.path).ok()?;
    let surroundings = unit.surroundings(definition.first(), &definition.tokens());
    (!definition.has_choices()).then(|| (home(side, definition, sources), surroundings, rest))
}

/// Links the structs of a file that only gain, lose or change a tag or a typedef.
pub fn retitled(edits: &mut [Edit], sources: &Sources) -> Vec<Match> {
    let link = Link::Renamed { alike: true };
    for edit in edits.iter_mut().filter(|it| it.link == Link::InPlace) {
        let Some(both) = edit.both().filter(|it| it.new.kind() == ItemKind::Type) else {
            continue;
        };
        let rest = |side: Side| untitled(side, both[side], sources);
        if Title::of(both.old) != Title::of(both.new)
            && rest(Side::Old).is_some_and(|old| Some(old) == rest(Side::New))
        {
            edit.link = link;
        }
    }
    let pairs = by_key(edits, &mut vec![false; edits.len()], |side, definition| {
        Vec::from_iter(untitled(side, definition, sources))
    });
    pairs.into_iter().map(|at| (at, link)).collect()
}
