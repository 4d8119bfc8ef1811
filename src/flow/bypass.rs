//! Finds the jumps that start a variable's life anew without passing its declaration.

use super::code::Code;

/// An edge of the code, and the position of a variable among its objects.
pub type Bypass = ((usize, usize), usize);

/// Only those in a loop, as only there could an earlier value be kept. `last_uses` is by object.
pub fn find(code: &Code, last_uses: &[usize]) -> Vec<Bypass> {
    let all = 0..code.instructions.len();
    let edges = all.flat_map(|from| code.successors(from).map(move |to| (from, to)));
    let (backward, forward): (Vec<_>, Vec<_>) = edges
        .filter(|&(from, to)| to != from + 1)
        .partition(|(from, to)| to <= from);
    let Some(first_head) = backward.iter().map(|it| it.1).min() else {
        return Vec::new();
    };
    let mut found = Vec::new();
    for (from, to) in forward.into_iter().filter(|it| it.0 >= first_head) {
        let first = code.objects.partition_point(|it| it.scope.start <= from);
        let skipped =
            (first..code.objects.len()).take_while(|&at| code.objects[at].scope.start < to);
        for at in skipped.filter(|&at| to <= last_uses[at]) {
            let object = &code.objects[at];
            let around = backward
                .iter()
                .filter(|&&(from, to)| (to..=from).contains(&object.scope.start));
            // A jump back within its block does not end its life.
            let is_reborn = around
                .map(|it| it.0)
                .min()
                .is_some_and(|it| it >= object.scope.end);
            if is_reborn && object.first_value.is_none() {
                found.push(((from, to), at));
            }
        }
    }
    found
}
