//! The edges of a function's code, turned round.

use super::code::Code;

pub struct Edges {
    /// Where the sources of each instruction start, and where those of the last one end.
    starts: Vec<u32>,
    sources: Vec<u32>,
    /// The edges that lead back, from where and to where.
    pub backward: Vec<(usize, usize)>,
}

impl Edges {
    pub fn of(code: &Code) -> Edges {
        let count = code.instructions.len();
        let (mut starts, mut backward) = (vec![0; count + 1], Vec::new());
        for from in 0..count {
            for to in code.successors(from) {
                starts[to] += 1;
                backward.extend((to <= from).then_some((from, to)));
            }
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut sources = vec![0; total as usize];
        for from in (0..count).rev() {
            for to in code.successors(from) {
                starts[to] -= 1;
                sources[starts[to] as usize] = from as u32;
            }
        }
        Edges {
            starts,
            sources,
            backward,
        }
    }

    /// In increasing order, each once.
    pub fn predecessors(&self, at: usize) -> impl Iterator<Item = usize> + use<'_> {
        let own = &self.sources[self.starts[at] as usize..self.starts[at + 1] as usize];
        own.chunk_by(u32::eq).map(|it| it[0] as usize)
    }
}
