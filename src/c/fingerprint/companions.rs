//! What the macros in and ahead of a function's head define besides that function, as in
//! `COMMAND(reboot, ADMIN) { .. }`.

use bumpalo::Bump;

use super::{Fingerprints, Print, Spelling};
use crate::c::declarator::Role;
use crate::c::hash::Digest;
use crate::c::index::Index;
use crate::c::piece::{Node, flatten};
use crate::c::preprocess::{Failure, Table};
use crate::c::site::Site;
use crate::c::{Condition, external};

#[derive(PartialEq)]
pub struct Companions {
    pub functions: Vec<String>,
    /// Covers all but the bodies of those.
    pub fingerprint: u64,
}

/// One declaration or definition of an entry.
struct Part {
    when: Condition,
    /// The name, if it defines a function or is no more than a prototype.
    function: Option<String>,
    is_definition: bool,
    /// Its body is written out, so it is the entry's own function.
    is_own: bool,
    /// Without the body of a `function`.
    spelling: Spelling,
}

impl Part {
    fn new(list: &[Node], when: Condition) -> Part {
        let is_definition = external::is_definition(list);
        let mut names = external::names(list);
        names.retain(|it| !is_definition || it.1 == Role::Function);
        let mut words = list
            .iter()
            .flat_map(|it| it.0)
            .map(|it| it.text().trim_matches('_'));
        let is_alias = !is_definition && words.any(|it| matches!(it, "alias" | "ifunc"));
        let function = match names[..] {
            [(name, Role::Function)] if !is_alias => Some(name.text.to_owned()),
            _ => None,
        };
        let head = &list[..list.len() - usize::from(is_definition && function.is_some())];
        Part {
            when,
            function,
            is_definition,
            is_own: is_definition && external::has_own_body(list),
            spelling: Spelling::of(&flatten(head)),
        }
    }
}

impl Fingerprints {
    pub fn companions(
        &self,
        table: &Table,
        index: &Index,
        site: Site,
    ) -> Result<Option<Companions>, Failure> {
        let (arena, mut parts) = (Bump::new(), Vec::new());
        site.each_external(
            &mut site.reader(table, &arena),
            false,
            &mut |reader, list| {
                parts.push(Part::new(list, reader.context.condition()));
                Ok(())
            },
        )?;
        let own = Vec::from_iter(
            parts
                .iter()
                .filter(|it| it.is_own)
                .filter_map(|it| it.function.clone()),
        );
        parts.retain(|it| !it.is_own && !it.function.as_ref().is_some_and(|it| own.contains(it)));
        if parts.is_empty() {
            return Ok(None);
        }
        let each = parts
            .iter()
            .map(|it| it.spelling.content(table, site).number(it.when.key()).0);
        let unnamed = parts.iter().filter(|it| it.function.is_none());
        let names = unnamed.flat_map(|it| it.spelling.names());
        let mut print = Print::new(
            each.fold(Digest::default(), Digest::number),
            names,
            table,
            index,
        );
        print.reaches.retain(|it| *it != site);
        let fingerprint = self.closure(table, index, print, Some(site))?;
        let defined = parts.into_iter().filter(|it| it.is_definition);
        let functions = defined.filter_map(|it| it.function).collect();
        Ok(Some(Companions {
            functions,
            fingerprint,
        }))
    }
}
