//! Asks the prover whether a macro, type or initialiser means the same in both versions, by
//! comparing a small generated function that uses it.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::c::{ItemKind, Version, digest};
use crate::commit::definition::expansions;
use crate::commit::judge::{AS_WRITTEN, Judge, Task, guarded};
use crate::commit::sources::Sources;
use crate::findings::Verdict;
use crate::memo::lock;
use crate::options::{Globs, Mode, Options};
use crate::pair::{Pair, Side};
use crate::tree::{Bytes, ContentId, ReadError, Tree, file_name};

const NAME: &str = "__tdf_probe";

/// The two versions, each with room for generated files.
pub struct Probes {
    trees: Pair<Arc<Overlay>>,
    versions: Pair<Version>,
    options: Options,
}

impl Probes {
    pub fn new(sources: &Sources) -> Probes {
        let options = Options {
            mode: Mode::Equivalence,
            ignore: Globs::default(),
            assume: None,
            solutions: 0,
            witness: false,
            rules: Vec::new(),
            ..sources.options.clone()
        };
        let trees = sources.trees.clone().map(|base| {
            let generated = Mutex::default();
            Arc::new(Overlay { base, generated })
        });
        let version = |tree: Arc<Overlay>| Version::new(tree, sources.cache.clone(), &options);
        Probes {
            versions: trees.clone().map(version),
            trees,
            options,
        }
    }
}

/// A function to compare after the last line of a file.
pub struct Probe<'a> {
    pub paths: Pair<&'a str>,
    pub parameters: Pair<String>,
    pub body: Pair<String>,
}

/// A statement that shows the value and the type of an expression.
pub fn observe(expression: &str) -> String {
    format!("__tdf_sink({expression});\n")
}

/// A statement that shows what an expression points to, as a macro from outside may see that.
pub fn observe_pointee(expression: &str) -> String {
    format!("__TDF_SINK({expression});\n")
}

impl<'a> Probe<'a> {
    pub fn new(paths: Pair<&'a str>, body: &str) -> Self {
        Probe {
            paths,
            parameters: Pair::from_fn(|_| "void".to_owned()),
            body: Pair::from_fn(|_| body.to_owned()),
        }
    }

    /// `Equivalent`, `Changed` or `Unknown`.
    pub fn run(&self, judge: &Judge) -> Verdict {
        let probes = &judge.probes;
        let units = Pair::from_fn(|side| self.write(side, &probes.trees[side]));
        let units = units.as_ref().map(String::as_str);
        let task = Task {
            names: Pair::from_fn(|_| NAME),
            units,
            view: &AS_WRITTEN,
            options: &probes.options,
        };
        let outcome = judge.compare_in(&probes.versions, &task, self.paths);
        match outcome.verdict {
            _ if outcome.signature_changed => Verdict::Changed,
            Verdict::Unknown
                if expands_alike(&probes.versions, units, &judge.names(self.paths).distinct) =>
            {
                Verdict::Equivalent
            }
            verdict => verdict,
        }
    }

    pub fn is_proved(&self, judge: &Judge) -> bool {
        self.run(judge).is_proof()
    }

    fn write(&self, side: Side, tree: &Overlay) -> String {
        let (path, parameters, body) = (self.paths[side], &self.parameters[side], &self.body[side]);
        let name = file_name(path);
        // It has a result, as a macro may return one.
        let head = format!("__tdf_result {NAME}({parameters})");
        let text = format!("#include \"{name}\"\n{head} {{\n{body}}}\n");
        let path = format!("{path}.{:016x}.c", digest(&text));
        lock(&tree.generated).insert(path.clone(), text.as_bytes().to_vec().into());
        path
    }
}

/// Settles a probe that is not valid C, such as one for a macro that expands to a definition.
/// The `distinct` names stand for other things, however alike they are declared.
fn expands_alike(versions: &Pair<Version>, units: Pair<&str>, distinct: &BTreeSet<String>) -> bool {
    let fingerprint = |side: Side| {
        let file = versions[side].file(units[side]).ok()?;
        let probe = file
            .items()
            .iter()
            .find(|it| it.kind == ItemKind::Function)?;
        let unit = versions[side].unit(units[side]).ok()?;
        let is_rebound = !distinct.is_empty()
            && (expansions(&file, probe, &unit).iter().flatten()).any(|it| distinct.contains(it));
        unit.fingerprint(probe).ok().filter(|_| !is_rebound)
    };
    let is_same = || fingerprint(Side::Old).is_some_and(|it| Some(it) == fingerprint(Side::New));
    guarded(is_same).unwrap_or(false)
}

struct Overlay {
    base: Arc<dyn Tree>,
    generated: Mutex<FxHashMap<String, Bytes>>,
}

impl Tree for Overlay {
    fn id(&self, path: &str) -> Option<ContentId> {
        let Some(text) = lock(&self.generated).get(path).cloned() else {
            return self.base.id(path);
        };
        let mut id = [0; 32];
        for (part, bytes) in id.chunks_mut(8).enumerate() {
            bytes.copy_from_slice(&digest(&(part, &text)).to_le_bytes());
        }
        Some(ContentId(id))
    }

    fn read(&self, path: &str) -> Result<Bytes, ReadError> {
        let generated = lock(&self.generated).get(path).cloned();
        generated.map_or_else(|| self.base.read(path), Ok)
    }

    fn c_paths(&self) -> &[String] {
        self.base.c_paths()
    }
}
