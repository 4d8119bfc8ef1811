//! The table of times and memory, and the ratios between tools.

use crate::measure::Cost;

type Measure = fn(&Cost) -> f64;

const MEASURES: [(&str, Measure); 3] = [
    ("wall ms", |cost| cost.wall_ms),
    ("CPU ms", |cost| cost.cpu_ms),
    ("peak MB", |cost| cost.megabytes),
];

#[derive(Default)]
pub struct Speed {
    /// With the id of each commit.
    pub ours: Vec<(Cost, String)>,
    pub git: Vec<Cost>,
    pub difftastic: Vec<Cost>,
}

impl Speed {
    pub fn print(mut self) {
        let ours: Vec<_> = self.ours.iter().map(|(cost, _)| *cost).collect();
        for (title, measure) in MEASURES {
            let of = |costs: &[Cost]| quantiles(costs.iter().map(measure).collect());
            let (Some(ours), Some(git)) = (of(&ours), of(&self.git)) else {
                return;
            };
            println!("\n{title:30}{:>10}{:>10}{:>10}", "median", "p95", "max");
            row("git-trace-diff", ours);
            row("git diff", git);
            row("git-trace-diff / git diff", ratios(ours, git));
            if let Some(difftastic) = of(&self.difftastic) {
                row("difftastic", difftastic);
                row("difftastic / git-trace-diff", ratios(difftastic, ours));
            }
        }
        self.ours
            .sort_by(|(a, _), (b, _)| b.cpu_ms.total_cmp(&a.cpu_ms));
        println!("\nslowest");
        for (cost, id) in self.ours.iter().take(5) {
            println!(
                "  {id:.10} {:8.1} CPU ms {:8.1} MB",
                cost.cpu_ms, cost.megabytes
            );
        }
    }
}

/// The median, the 95th percentile and the maximum, by nearest rank.
fn quantiles(mut values: Vec<f64>) -> Option<[f64; 3]> {
    values.sort_by(f64::total_cmp);
    let at = |percent: usize| values[(values.len() * percent).div_ceil(100) - 1];
    (!values.is_empty()).then(|| [50, 95, 100].map(at))
}

fn ratios(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    std::array::from_fn(|index| a[index] / b[index])
}

fn row(name: &str, [median, p95, max]: [f64; 3]) {
    println!("  {name:28}{median:10.1}{p95:10.1}{max:10.1}");
}
