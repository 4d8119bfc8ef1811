//! Lines of a report before they are painted. Whatever enters a row is made printable.

use console::measure_text_width;

use super::escape::{inert, printable};
use super::words;
use crate::findings::{Place, Verdict};

/// Places start in this column, or further right where a block has longer rows.
const MARGIN: usize = 51;
/// A row wider than this does not move the places of the others.
const WIDEST_ALIGNED: usize = 84;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Faint,
    Name,
    Condition,
    Good,
    Doubt,
    Bad,
    Removed,
    Added,
    RemovedPart,
    AddedPart,
}

impl Tone {
    pub fn of(verdict: Verdict) -> Tone {
        match verdict {
            Verdict::Equivalent | Verdict::EquivalentIgnoring | Verdict::Refines => Tone::Good,
            Verdict::Unknown => Tone::Doubt,
            Verdict::Changed => Tone::Bad,
            Verdict::Added => Tone::Added,
            Verdict::Removed => Tone::Removed,
        }
    }

    fn apply(self, text: &str, paint: Paint) -> String {
        if paint != Paint::Color {
            return text.to_owned();
        }
        let base = console::Style::new().force_styling(true);
        let style = match self {
            Tone::Plain => base,
            Tone::Faint => base.dim(),
            Tone::Name => base.bold(),
            Tone::Condition => base.cyan(),
            Tone::Good => base.green().bold(),
            Tone::Doubt => base.yellow().bold(),
            Tone::Bad => base.red().bold(),
            Tone::Removed => base.red(),
            Tone::Added => base.green(),
            Tone::RemovedPart => base.red().reverse(),
            Tone::AddedPart => base.green().reverse(),
        };
        style.apply_to(text).to_string()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paint {
    Plain,
    Color,
    /// With `-` and `+` in the first column, where Markdown's `diff` blocks look for them.
    Diff,
}

impl Paint {
    pub fn terminal(color: bool) -> Paint {
        if color { Paint::Color } else { Paint::Plain }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Row {
    indent: usize,
    /// `-` or `+`, which takes the last two columns of the indent.
    sign: Option<(Tone, char)>,
    spans: Vec<(Tone, String)>,
    place: Option<String>,
}

impl Row {
    pub fn at(indent: usize) -> Row {
        Row {
            indent,
            ..Row::default()
        }
    }

    /// Stands for what a bound left out: `12 more lines`.
    pub fn cut(indent: usize, what: &str) -> Row {
        Row::at(indent).with(Tone::Faint, format!("... {what} (--all)"))
    }

    pub fn with(mut self, tone: Tone, text: impl AsRef<str>) -> Row {
        let text = printable(text.as_ref());
        if !text.is_empty() {
            self.spans.push((tone, text.into_owned()));
        }
        self
    }

    pub fn indented(mut self, by: usize) -> Row {
        self.indent += by;
        self
    }

    pub fn signed(mut self, tone: Tone, sign: char) -> Row {
        self.sign = Some((tone, sign));
        self
    }

    pub fn placed<'a>(mut self, place: impl Into<Option<&'a Place>>) -> Row {
        self.place = place
            .into()
            .map(|place| printable(&words::place(place)).into_owned());
        self
    }

    fn width(&self) -> usize {
        let spans = self.spans.iter().map(|(_, text)| measure_text_width(text));
        self.indent + spans.sum::<usize>()
    }

    /// The row's words alone, with no indent or place.
    pub fn text(&self) -> String {
        self.spans.iter().map(|(_, text)| text.as_str()).collect()
    }

    fn paint(&self, margin: usize, paint: Paint) -> String {
        let blank = |width: usize| " ".repeat(width);
        let mut line = match (self.sign, paint) {
            (Some((_, sign)), Paint::Diff) => format!("{sign}{}", blank(self.indent)),
            (None, Paint::Diff) => blank(self.indent + 1),
            (Some((tone, sign)), _) => {
                blank(self.indent.saturating_sub(2)) + &tone.apply(&format!("{sign} "), paint)
            }
            (None, _) => blank(self.indent),
        };
        for (tone, text) in &self.spans {
            line += &tone.apply(text, paint);
        }
        if let Some(place) = &self.place {
            line += &blank(margin.saturating_sub(self.width()).max(2));
            line += &Tone::Faint.apply(place, paint);
        }
        inert(&line) + "\n"
    }
}

/// One line for each row, with the places lined up.
pub fn paint(rows: &[Row], paint: Paint) -> String {
    let widths = rows.iter().filter(|row| row.place.is_some());
    let widths = widths.map(Row::width).filter(|&it| it <= WIDEST_ALIGNED);
    let margin = widths.fold(MARGIN, |margin, width| margin.max(width + 2));
    rows.iter().map(|row| row.paint(margin, paint)).collect()
}

/// Joins the cells of each line into a row, with the columns lined up.
pub fn table<const N: usize>(lines: Vec<[Row; N]>) -> Vec<Row> {
    const WIDEST_COLUMN: usize = 44;
    let widths: [usize; N] = std::array::from_fn(|column| {
        let widths = lines.iter().map(|cells| cells[column].width());
        widths.filter(|&it| it <= WIDEST_COLUMN).max().unwrap_or(0)
    });
    let join = |cells: [Row; N]| {
        let mut row = Row::at(0);
        let mut padding = 0;
        for (cell, width) in cells.into_iter().zip(widths) {
            if !cell.spans.is_empty() {
                row = row.with(Tone::Plain, " ".repeat(padding + cell.indent));
                padding = 0;
            }
            padding += width.saturating_sub(cell.width()) + 2;
            row.spans.extend(cell.spans);
            row.place = cell.place.or(row.place);
        }
        row
    };
    lines.into_iter().map(join).collect()
}
