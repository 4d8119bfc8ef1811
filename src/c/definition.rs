//! Reads the definitions of one function.

use std::sync::Arc;

use bumpalo::Bump;
use lang_c::ast::ExternalDeclaration;

use super::context::Context;
use super::index::Namespace;
use super::piece::{Node, Piece, Token, flatten, nodes};
use super::preprocess::{Failure, Reader, Table};
use super::readings::Questions;
use super::site::Site;
use super::syntax::Expanded;
use super::text::Shape;
use super::{Condition, Syntax, Unit, Unreadable, declared_name, external, marker};
use crate::findings::Place;
use crate::limits::Limit;

const UNMATCHED: &str = "a function whose brackets do not match";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reading {
    /// Leave the function-like macros that `--ignore` names as calls.
    pub keep_ignored: bool,
    /// Likewise those that a rule names.
    pub keep_watched: bool,
    /// Open the body with the `--assume` condition.
    pub assume: bool,
}

pub struct Function {
    pub name: String,
    pub place: Place,
    /// At least one. Their conditions exclude each other.
    pub variants: Vec<Syntax>,
}

struct Search<'s> {
    unit: &'s Unit,
    name: &'s str,
    /// The name is the one in the file, and not one that a macro makes.
    is_written: bool,
    how: &'s Reading,
}

pub fn read(unit: &Unit, name: &str, how: &Reading) -> Result<Option<Function>, Unreadable> {
    let (sites, is_written) = sites(unit, name);
    let Some(&first) = sites.first() else {
        return Ok(None);
    };
    let search = Search {
        unit,
        name,
        is_written,
        how,
    };
    let live = sites.iter().filter(|site| site.is_live(&unit.table));
    let read = |&site: &Site| match search.variants(site) {
        Ok(variants) => Ok((site, variants)),
        Err(failure) => Err(unit.unreadable(site, failure)),
    };
    let mut found = live.map(read).collect::<Result<Vec<_>, _>>()?;
    let mut variants = match search.exclusive(&found) {
        Err(_) if is_written && sites.len() > 1 => {
            let all = found.iter_mut().flat_map(|(_, variants)| variants);
            all.for_each(|it| name_instance(it, name));
            search.exclusive(&found)
        }
        other => other,
    }?;
    if variants.is_empty() {
        variants = search
            .never_compiled(first)
            .map_err(|failure| unit.unreadable(first, failure))?;
    }
    Ok(Some(Function {
        name: name.to_owned(),
        place: unit.place(first),
        variants,
    }))
}

/// A template gives a function of another name each time that it is included. Each is compared as
/// if it were a configuration.
fn name_instance(variant: &mut Syntax, written: &str) {
    let ExternalDeclaration::FunctionDefinition(definition) = variant.root() else {
        return;
    };
    if let Some(name) = declared_name(&definition.node.declarator.node) {
        let question = Condition::question(format!("{written} is {name}"));
        variant.condition = Condition::all_of([variant.condition.clone(), question]);
    }
}

/// The entries that define the function, and whether they have its name as written.
pub fn sites(unit: &Unit, name: &str) -> (Vec<Site>, bool) {
    let mut written = unit.index().written(name).to_vec();
    if written.iter().any(|site| site.inclusion == Table::MAIN) {
        written.retain(|site| site.inclusion == Table::MAIN);
        return (written, true);
    }
    let mentions = unit
        .live(Namespace::Ordinary, name)
        .filter(|mention| mention.is_definition);
    let mut expanded: Vec<Site> = mentions.map(|mention| mention.site).collect();
    expanded.sort_unstable();
    expanded.dedup();
    if expanded.is_empty() {
        (written, true)
    } else {
        (expanded, false)
    }
}

impl Search<'_> {
    fn variants(&self, site: Site) -> Result<Vec<Syntax>, Failure> {
        let Search { unit, name, .. } = *self;
        let manner = (name, self.is_written, self.how, unit.is_macro(name));
        unit.variants(site, true, manner, |questions| self.read(site, questions))
    }

    fn read(&self, site: Site, questions: &Questions) -> Result<Vec<Arc<Expanded>>, Failure> {
        let Search { unit, name, .. } = *self;
        let (arena, mut variants, mut garbled) = (Bump::new(), Vec::new(), None);
        let is_diagnostic = |name: &str| unit.index().is_diagnostic(&unit.table, name);
        let mut reader = site.reader(&unit.table, &arena);
        (reader.keeps_ignored, reader.is_diagnostic) = (self.how.keep_ignored, &is_diagnostic);
        (reader.keeps_watched, reader.questions) = (self.how.keep_watched, Some(questions));
        let mut bodies = Bodies::default();
        site.each_external(&mut reader, true, &mut |reader, list| {
            let has_name = || {
                external::names(list)
                    .iter()
                    .any(|(declared, _)| declared.text == name)
            };
            let is_meant = external::is_definition(list)
                && if self.is_written {
                    external::has_own_body(list)
                } else {
                    has_name()
                };
            if is_meant && self.is_written {
                bodies.note(list, reader)?;
            }
            match is_meant.then(|| self.parse(reader, site, list, &mut variants)) {
                // Where a macro stands in for the function, its file is not compiled.
                Some(Err(failure))
                    if unit.is_macro(name) && !has_name() && self.is_in_head(site, &failure) =>
                {
                    garbled = Some(failure)
                }
                other => other.transpose().map(drop)?,
            }
            Ok(())
        })?;
        match garbled {
            _ if !variants.is_empty() => Ok(variants),
            Some(failure) => Err(failure),
            None => Err(Failure::new(UNMATCHED, None)),
        }
    }

    fn is_in_head(&self, site: Site, failure: &Failure) -> bool {
        let (file, entry) = (site.file(&self.unit.table), site.entry(&self.unit.table));
        matches!((entry.shape, failure.at), (Shape::Function(body), Some(at)) if at <= file.lexemes[body].start)
    }

    fn parse<'a>(
        &self,
        reader: &mut Reader<'a>,
        site: Site,
        list: &[Node<'_, 'a>],
        variants: &mut Vec<Arc<Expanded>>,
    ) -> Result<(), Failure> {
        let Some(given) = self
            .unit
            .table
            .options
            .assume
            .as_ref()
            .filter(|_| self.how.assume)
        else {
            return self.unit.parse(reader, site, list, false, variants);
        };
        let mut pieces = flatten(list);
        let body = pieces.len() - list.last().map_or(0, |body| body.0.len());
        let open = *pieces[body].token().expect("a definition ends in braces");
        let statement = format!("{}(({}));", marker::GIVEN, given.replace('\n', " "));
        let statement = reader.line_at(reader.arena.alloc_str(&statement), open)?;
        pieces.splice(body + 1..body + 1, reader.balance(statement)?);
        self.unit
            .parse(reader, site, &nodes(&pieces), false, variants)
    }

    /// The variants of all entries, under conditions that exclude each other.
    fn exclusive(&self, found: &[(Site, Vec<Syntax>)]) -> Result<Vec<Syntax>, Unreadable> {
        let (mut all, mut earlier) = (Vec::new(), Vec::new());
        for (site, variants) in found {
            let apart = self.set_apart(variants.clone(), &mut earlier);
            all.extend(apart.map_err(|failure| self.unit.unreadable(*site, failure))?);
        }
        Ok(all)
    }

    /// No build has two definitions, so each may count on the earlier ones being absent.
    fn set_apart(
        &self,
        mut found: Vec<Syntax>,
        earlier: &mut Vec<Condition>,
    ) -> Result<Vec<Syntax>, Failure> {
        let count = earlier.len();
        self.unit
            .table
            .options
            .limits
            .check(Limit::Configurations, count + found.len())?;
        for variant in &mut found {
            let mut context = Context::new(&variant.condition);
            let others = earlier[..count]
                .iter()
                .filter(|other| context.decide(other) != Some(false));
            let absent = Condition::all_of(others.map(Condition::negated));
            if context.decide(&absent) == Some(false) && count > 0 {
                return Err(Failure::new(
                    format!("{} is defined twice", self.name),
                    None,
                ));
            }
            earlier.push(variant.condition.clone());
            variant.condition = Condition::all_of([absent, variant.condition.clone()]);
        }
        Ok(found)
    }

    /// An empty function that no configuration has.
    fn never_compiled(&self, site: Site) -> Result<Vec<Syntax>, Failure> {
        let (table, arena, mut variants) = (&self.unit.table, Bump::new(), Vec::new());
        let file = site.file(table);
        let place = Token::new(
            file.lexemes[file.name_token(site.entry(table))],
            &file.source.text,
        );
        let pieces: Vec<Piece> = place.followed_by("void __tdf_absent(void) {}").collect();
        self.unit.parse(
            &mut site.reader(table, &arena),
            site,
            &nodes(&pieces),
            false,
            &mut variants,
        )?;
        let placed = |code| Syntax::new(code, table, site);
        Ok(variants.into_iter().map(placed).collect())
    }
}

/// Where each body of an entry ends, and when it is compiled.
#[derive(Default)]
struct Bodies(Vec<(u32, Condition)>);

impl Bodies {
    /// Fails if it follows another, as the entry was then cut around two functions.
    fn note(&mut self, list: &[Node], reader: &mut Reader) -> Result<(), Failure> {
        let body = list.last();
        let Some((open, close)) = body.and_then(|it| it.token().zip(it.last_token())) else {
            return Ok(());
        };
        let mut earlier = self.0.iter().filter(|(end, _)| *end <= open.start);
        if earlier.any(|(_, when)| reader.context.decide(when) != Some(false)) {
            return Err(Failure::new(UNMATCHED, None));
        }
        self.0.push((close.end, reader.context.condition()));
        Ok(())
    }
}
