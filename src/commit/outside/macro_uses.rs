//! Tries both versions of a macro on the arguments and in the places that can tell them apart.

use super::Setting;
use super::probe::{Probe, observe, observe_pointee};
use crate::commit::definition::Definition;
use crate::findings::Verdict;
use crate::pair::Pair;

/// The parameters of a function-like macro.
#[derive(Clone, Copy, PartialEq)]
pub struct Arity {
    count: usize,
    is_variadic: bool,
}

pub fn arity(definition: &Definition) -> Option<Arity> {
    let opening = format!("{}(", definition.name());
    definition.items().find_map(|item| {
        let text = definition.file.text(item);
        let from_name = text.split_once("define")?.1.trim_start();
        let parameters = from_name.strip_prefix(&opening)?.split(')').next()?;
        let named = parameters.split(',').filter(|it| !it.trim().is_empty());
        Some(Arity {
            count: named.count(),
            is_variadic: parameters.contains("..."),
        })
    })
}

fn with_effect(at: usize) -> String {
    format!("(*__tdf_argument{at}())")
}

/// A name can stand for a type or a member too.
fn plain(at: usize) -> String {
    format!("__tdf_argument{at}")
}

/// An argument that falls apart where the macro puts no brackets around it.
fn loose(at: usize) -> String {
    format!("__tdf_test{at} ? __tdf_one{at} : __tdf_other{at}")
}

fn statement(call: &str) -> String {
    format!("if (__tdf_left) {call};\n__tdf_next();\n")
}

/// Whether a use of the macro after these files is proved the same, with arguments that have
/// effects where it accepts such.
pub fn means_the_same(
    name: &str,
    paths: Pair<&str>,
    arity: Pair<Option<Arity>>,
    setting: &Setting,
) -> bool {
    if arity.old != arity.new || setting.has_stopped_probing {
        return false;
    }
    let count = arity.new.map_or(0, |it| it.count);
    let call = |count: usize, argument: &dyn Fn(usize) -> String| match arity.new {
        Some(_) => format!(
            "{name}({})",
            Vec::from_iter((0..count).map(argument)).join(", ")
        ),
        None => name.to_owned(),
    };
    let verdict = |body: &str| {
        let mut probe = Probe::new(paths, body);
        probe.parameters = Pair::from_fn(|_| "int __tdf_left".to_owned());
        probe.run(setting.judge)
    };
    let decide = |call: &str| {
        let mut verdicts = [observe(call), statement(call)]
            .into_iter()
            .map(|it| verdict(&it));
        verdicts.find(|it| *it != Verdict::Unknown)
    };
    let (mut usual, named) = (call(count, &with_effect), call(count, &plain));
    let mut others = Vec::new();
    let mut decided = decide(&usual);
    if decided.is_none() && count > 0 {
        // Some parameter takes no expression, so each is tried alone.
        for (only, odd) in (0..count).flat_map(|at| [(at, with_effect(at)), (at, loose(at))]) {
            others.push(call(count, &|at| {
                if at == only { odd.clone() } else { plain(at) }
            }));
        }
        usual = named.clone();
        decided = decide(&usual);
    }
    if arity.new.is_some_and(|it| it.is_variadic) {
        others.push(call(count + 1, &plain));
    }
    if count > 0 {
        others.push(call(count, &loose));
        // Only an argument that is a macro shows whether it is expanded before `#` or `##` takes it.
        let of_macros = call(count, &|_| "__tdf_macro".to_owned());
        others.push(format!("\n#define __tdf_macro __tdf_value\n{of_macros}"));
    }
    // These show a type, a bracket or a jump that the value alone does not. Not every macro can stand there.
    let contexts = [
        observe(&format!("__tdf_left / {usual}")),
        observe(&format!("sizeof({usual}), ({usual}) * 0 - 1 < 0")),
        observe_pointee(&named),
        statement(&usual),
        format!("if (__tdf_left) {usual}; else __tdf_next();\n"),
    ];
    decided.is_some_and(Verdict::is_proof)
        && !contexts.iter().any(|it| verdict(it) == Verdict::Changed)
        && !(others.iter()).any(|it| decide(it) == Some(Verdict::Changed))
}
