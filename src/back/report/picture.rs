//! The stack and the cache, drawn with text.

use super::description::{CacheEntry, StackItem, StackItems};
use super::operands::Field;

/// The stack before and after, with the top uppermost.
pub(super) fn stack([popped, pushed]: &[StackItems; 2]) -> Vec<String> {
    let height = popped.items.len().max(pushed.items.len());
    let [before, after] = [(popped, "before"), (pushed, "after")].map(|(side, title)| column(side, title, height));
    let arrow = |row| if row == 2 * height + 1 { "  →  " } else { "     " };
    let rows = before.iter().zip(&after).enumerate();
    rows.map(|(row, (before, after))| [before, arrow(row), after].concat().trim_end().to_owned()).collect()
}

/// Rows of one width: room for `height` items, the rest of the stack, and the title.
fn column(side: &StackItems, title: &str, height: usize) -> Vec<String> {
    let labels: Vec<_> = side.items.iter().rev().map(StackItem::label).chain(["…".to_owned()]).collect();
    let width = labels.iter().map(|label| label.chars().count()).fold(title.len(), usize::max) + 2;
    let mut rows = vec![" ".repeat(width + 2); 2 * (height - side.items.len())];
    for (index, label) in labels.iter().enumerate() {
        let (left, right) = if index == 0 { ('┌', '┐') } else { ('├', '┤') };
        rows.extend([format!("{left}{}{right}", "─".repeat(width)), format!("│{label:^width$}│")]);
    }
    rows.push(format!(" {title:^width$} "));
    rows
}

/// The code units from left to right, with the number of each box's first one below it.
pub(super) fn cache(entries: &[CacheEntry], has_opcode: bool) -> Vec<String> {
    let own = has_opcode.then(|| ("opcode, oparg".to_owned(), 0));
    let entry = |entry: &CacheEntry| (format!("{}/{}", entry.name, entry.size), entry.offset + i32::from(has_opcode));
    in_boxes(&own.into_iter().chain(entries.iter().map(entry)).collect::<Vec<_>>())
}

/// The same for the bytes of an instruction.
pub(super) fn fields(fields: &[Field]) -> Vec<String> {
    in_boxes(&fields.iter().map(|field| (format!("{}/{}", field.name, field.size), field.offset)).collect::<Vec<_>>())
}

fn in_boxes(boxes: &[(String, i32)]) -> Vec<String> {
    let row = |ends: [&str; 3], cell: fn(&str, i32) -> String| {
        let cells: Vec<_> = boxes.iter().map(|(label, unit)| cell(label, *unit)).collect();
        [ends[0], &cells.join(ends[1]), ends[2]].concat().trim_end().to_owned()
    };
    let rule = |label: &str, _| "─".repeat(label.len() + 2);
    vec![
        row(["┌", "┬", "┐"], rule),
        row(["│", "│", "│"], |label, _| format!(" {label} ")),
        row(["└", "┴", "┘"], rule),
        row(["", " ", ""], |label, unit| format!("{unit:<0$}", label.len() + 2)),
    ]
}
