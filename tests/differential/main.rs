//! Holds the tool's verdicts against gcc: if any run of two versions differs, they must not be
//! proved equivalent. docs/testing.md has the settings for a long run.

mod condition;
mod edit;
mod gcc;
mod generate;
mod program;
mod sample;
mod shrink;
mod tally;
mod tool;
mod trial;

use std::env;
use std::str::FromStr;

use sample::{FAMILY, Sample};
use tally::Tally;

/// Starting gcc and the tool costs as much as several dozen samples do.
const BATCH: u64 = 400;

fn setting<T: FromStr>(name: &str, default: T) -> T {
    let Ok(text) = env::var(name) else {
        return default;
    };
    text.parse()
        .unwrap_or_else(|_| panic!("{name} must be a number, and is {text:?}"))
}

#[test]
fn verdicts_agree_with_compiled_runs() {
    let first = setting("DIFFERENTIAL_SEED", 0);
    let end = first + setting("DIFFERENTIAL_PAIRS", BATCH);
    let mut tally = Tally::default();
    for start in (first..end).step_by(BATCH as usize) {
        let seeds = start..end.min(start + BATCH);
        let families = (seeds.start / FAMILY..seeds.end.div_ceil(FAMILY)).flat_map(Sample::family);
        let samples = families.filter(|sample| seeds.contains(&sample.seed));
        for trial in trial::run(samples.collect()) {
            if let Some(folder) = env::var_os("DIFFERENTIAL_SAVE") {
                trial.save_if_faulty(folder.as_ref());
            }
            tally.add(trial);
        }
    }
    let shown = if tally.failure().is_some() { 3 } else { 0 };
    tally.print(setting("DIFFERENTIAL_SHOW", shown));
    assert_eq!(tally.failure(), None);
}
