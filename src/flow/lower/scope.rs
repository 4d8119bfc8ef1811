//! Block scopes: what each name means here, and what must run when a scope is left.

use lang_c::ast::Expression;
use lang_c::span::Node;
use rustc_hash::FxHashMap;

use super::function::Frame;
use super::{Halt, Location, Lowered, Lowerer, Value};
use crate::c::Namespace;
use crate::flow::graph::SiteId;
use crate::flow::types::Type;
use crate::logic::Bdd;

#[derive(Clone, Debug)]
pub(super) enum Meaning {
    /// With its index among the code's objects.
    Variable(usize, Location),
    /// A function or variable of file scope, declared again.
    Extern(Type),
    Constant(Value),
    Type(Type),
}

struct Binding {
    meaning: Meaning,
    /// The configurations in which it is declared.
    exists: Bdd,
    depth: usize,
}

/// A call that `__attribute__((cleanup))` asks for.
#[derive(Clone)]
pub(super) struct Cleanup<'a> {
    /// `None` where a macro from outside may have asked for one.
    pub function: Option<&'a Node<Expression>>,
    pub argument: crate::value::Term,
    pub exists: Bdd,
    pub site: SiteId,
    /// The text in which the variable is in scope.
    pub extent: std::ops::Range<usize>,
}

#[derive(Default)]
struct Block<'a> {
    names: Vec<(Namespace, &'a str)>,
    objects: Vec<usize>,
    cleanups: Vec<Cleanup<'a>>,
}

#[derive(Default)]
pub(super) struct Scopes<'a> {
    bindings: FxHashMap<(Namespace, &'a str), Vec<Binding>>,
    blocks: Vec<Block<'a>>,
    /// Blocks below this depth belong to a caller, and are out of sight.
    pub floor: usize,
}

impl<'a> Scopes<'a> {
    pub fn depth(&self) -> usize {
        self.blocks.len()
    }

    pub fn is_file_scope(&self) -> bool {
        self.floor == self.depth()
    }

    /// What the innermost name that is spelled so means.
    pub fn innermost<'s>(&'s self, name: &'s str) -> Option<&'s Meaning> {
        Some(
            &self
                .bindings
                .get(&(Namespace::Ordinary, name))?
                .last()?
                .meaning,
        )
    }

    pub fn open(&mut self) {
        self.blocks.push(Block::default());
    }

    pub fn own(&mut self, object: usize) {
        if let Some(block) = self.blocks.last_mut() {
            block.objects.push(object);
        }
    }

    pub fn on_exit(&mut self, cleanup: Cleanup<'a>) {
        if let Some(block) = self.blocks.last_mut() {
            block.cleanups.push(cleanup);
        }
    }

    pub fn forget_objects_from(&mut self, first: usize) {
        if let Some(block) = self.blocks.last_mut() {
            block
                .objects
                .truncate(block.objects.partition_point(|&object| object < first));
        }
    }

    /// The cleanups of the blocks from `depth` on, in the order in which they run.
    pub fn cleanups_from(&self, depth: usize) -> Vec<Cleanup<'a>> {
        self.blocks[depth..]
            .iter()
            .flat_map(|block| &block.cleanups)
            .rev()
            .cloned()
            .collect()
    }
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn in_block<T>(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        let start = self.position();
        self.scopes.open();
        let result = lower(self).and_then(|result| {
            self.run_cleanups(self.scopes.cleanups_from(self.scopes.depth() - 1))?;
            Ok(result)
        });
        let block = self
            .scopes
            .blocks
            .pop()
            .expect("the block was opened above");
        for name in block.names {
            self.scopes.bindings.get_mut(&name).and_then(Vec::pop);
        }
        for object in block.objects {
            self.code.objects[object].block_start = start;
            self.code.objects[object].scope.end = self.code.instructions.len();
        }
        result
    }

    /// Whether the current block may end before the compared function does.
    pub(super) fn is_in_inner_block(&self) -> bool {
        // The parameters have a block, and the body has one.
        let is_inner = |own: &Frame| self.scopes.depth() > own.depth + 2;
        self.frames.first().is_some_and(is_inner) && !self.scopes.is_file_scope()
    }

    pub(super) fn bind(&mut self, space: Namespace, name: &'a str, meaning: Meaning) {
        let binding = Binding {
            meaning,
            exists: self.configuration,
            depth: self.scopes.depth(),
        };
        if let Some(block) = self.scopes.blocks.last_mut() {
            block.names.push((space, name));
            self.scopes
                .bindings
                .entry((space, name))
                .or_default()
                .push(binding);
        }
    }

    /// The variable, if this block declares the same name with the same type in other
    /// configurations. It then stands for both.
    pub(super) fn twin(&mut self, name: &'a str, ty: &Type) -> Option<usize> {
        let depth = self.scopes.depth();
        let binding = self
            .scopes
            .bindings
            .get_mut(&(Namespace::Ordinary, name))?
            .last_mut()?;
        match &binding.meaning {
            Meaning::Variable(object, location)
                if binding.depth == depth
                    && location.ty == *ty
                    && !self.code.objects[*object].is_pinned =>
            {
                binding.exists = self
                    .shared
                    .configurations
                    .bdds
                    .or(binding.exists, self.configuration);
                Some(*object)
            }
            _ => None,
        }
    }

    /// What the name means in the enclosing blocks, if anything.
    pub(super) fn local_meaning(
        &mut self,
        space: Namespace,
        name: &str,
    ) -> Lowered<Option<Meaning>> {
        let Some(bindings) = self.scopes.bindings.get(&(space, name)) else {
            return Ok(None);
        };
        let (bdds, here) = (&mut self.shared.configurations.bdds, self.configuration);
        let in_sight = bindings
            .iter()
            .rev()
            .take_while(|binding| binding.depth > self.scopes.floor);
        let candidates: Vec<&Binding> = in_sight
            .filter(|binding| bdds.and(binding.exists, here) != Bdd::FALSE)
            .take(2)
            .collect();
        let Some(first) = candidates.first() else {
            return Ok(None);
        };
        // With nothing else of that name, the code cannot be built where a variable is missing.
        // A constant or a type may well stand in for one from outside.
        let is_variable = matches!(first.meaning, Meaning::Variable(..) | Meaning::Extern(_));
        if bdds.implies(here, first.exists)
            || (is_variable
                && candidates.len() == 1
                && !crate::c::is_known_variable(name)
                && self.source.unit.lookup(space, name).is_empty())
        {
            if let Meaning::Variable(object, _) = first.meaning
                && let Some(object) = self.code.objects.get_mut(object)
            {
                object.named_in = bdds.or(object.named_in, here);
            }
            return Ok(Some(first.meaning.clone()));
        }
        Err(Halt::Split(first.exists))
    }
}
