//! How the cells of a row are told apart.

use csv::{ReaderBuilder, StringRecord};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Layout {
    /// CSV, with this byte between the cells.
    Delimited(u8),
    /// Spaces between the cells, and `;` before a comment.
    Spaced,
    /// Columns of fixed width, above each of which is a run of dashes. Each begins at one of these letters.
    Aligned(Vec<usize>),
    /// A sheet of a workbook.
    Sheet,
    /// JSON lines.
    Records,
}

pub(super) fn csv_reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

/// The cells of a line in the layout [`Layout::Spaced`].
pub(crate) fn spaced_cells(line: &str) -> impl Iterator<Item = &str> {
    line.split(';').next().unwrap_or_default().split_ascii_whitespace()
}

/// Whether `line` is several runs of dashes, as under the header of aligned columns.
pub(super) fn is_ruler(line: &str) -> bool {
    line.trim_end().bytes().all(|byte| matches!(byte, b'-' | b' ')) && line.contains("- -")
}

/// Where the columns above `ruler` begin.
pub(super) fn column_starts(ruler: &str) -> Vec<usize> {
    let later = ruler.trim_start().match_indices(" -").map(|(space, _)| space + 1);
    let indent = ruler.len() - ruler.trim_start().len();
    [0].into_iter().chain(later.map(|start| indent + start)).collect()
}

/// Adds the cells of a line in the layout [`Layout::Aligned`] to `cells`.
pub(super) fn split_aligned(line: &str, starts: &[usize], cells: &mut StringRecord) {
    let mut rest = line;
    for pair in starts.windows(2) {
        let Some((end, _)) = rest.char_indices().nth(pair[1] - pair[0]) else { break };
        // A value that is wider than its column stays whole, so that half of it is never read.
        let is_cut = !rest[..end].ends_with(' ') && !rest[end..].starts_with(' ');
        if is_cut {
            break;
        }
        cells.push_field(&rest[..end]);
        rest = &rest[end..];
    }
    cells.push_field(rest);
}
