//! A page of HTML. All text goes in through here, and stays text.

use crate::caveats::Caveats;
use crate::failure::{Fallible, unwritten};
use crate::output::tell;
use std::path::Path;

/// Markup that is safe to put in a page.
#[derive(Clone, Debug)]
pub(super) struct Html(String);

const COLOURS: [&str; 6] = ["#2f6db5", "#c4622d", "#2e8b62", "#8256b3", "#a8861c", "#b5476f"];

impl Html {
    pub(super) fn text(text: impl std::fmt::Display) -> Self {
        let text = text.to_string().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        Self(text.replace('"', "&quot;").replace('\'', "&#39;"))
    }

    /// A chart, whose only text is numbers.
    pub(super) fn chart(svg: String) -> Self {
        Self(svg)
    }

    /// A bar in parts, each with a label, a number for its colour and a share of the whole width.
    pub(super) fn bar<'a>(parts: impl IntoIterator<Item = (&'a str, usize, f64)>) -> Self {
        let part = |(label, colour, share): (&str, usize, f64)| {
            let (Self(label), colour) = (Self::text(label), COLOURS[colour % COLOURS.len()]);
            format!(
                r#"<span title="{label}" style="width:{:.2}%;background:{colour}">{label}</span>"#,
                100.0 * share
            )
        };
        Self(format!(
            r#"<div class="bar">{}</div>"#,
            String::from_iter(parts.into_iter().map(part))
        ))
    }
}

/// No page loads or runs anything.
const POLICY: &str = r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#;

/// Whether a file that begins with `start` is one of our pages.
pub(crate) fn is_page(start: &[u8]) -> bool {
    start.starts_with(b"<!doctype html>") && String::from_utf8_lossy(start).contains(POLICY)
}

#[derive(Debug)]
pub(crate) struct Page(String);

impl Page {
    pub(super) fn new(title: &str) -> Self {
        let (Html(title), style) = (Html::text(title), include_str!("style.css"));
        Self(format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             {POLICY}\n<title>{title}</title>\n<style>\n{style}</style>\n<h1>{title}</h1>\n"
        ))
    }

    pub(super) fn heading(&mut self, text: &str) {
        self.0 += &format!("<h2>{}</h2>\n", Html::text(text).0);
    }

    pub(super) fn paragraph(&mut self, text: &str) {
        self.0 += &format!("<p>{}</p>\n", Html::text(text).0);
    }

    pub(super) fn caveats(&mut self, caveats: &Caveats) {
        for warning in &caveats.warnings {
            self.0 += &format!("<p class=\"warning\">Warning: {}</p>\n", Html::text(warning).0);
        }
        caveats.notes.iter().for_each(|note| self.paragraph(&format!("Note: {note}")));
    }

    pub(super) fn table(&mut self, headings: &[&str], rows: impl IntoIterator<Item = Vec<Html>>) {
        let headings: String =
            headings.iter().map(|heading| format!("<th>{}</th>", Html::text(heading).0)).collect();
        let row = |cells: Vec<Html>| {
            format!(
                "<tr>{}</tr>\n",
                String::from_iter(cells.iter().map(|cell| format!("<td>{}</td>", cell.0)))
            )
        };
        self.0 += &format!(
            "<table>\n<tr>{headings}</tr>\n{}</table>\n",
            String::from_iter(rows.into_iter().map(row))
        );
    }

    /// Adds a chart, if there was anything to draw.
    pub(super) fn figure(&mut self, caption: &str, chart: Option<Html>) {
        if let Some(Html(chart)) = chart {
            self.0 += &format!(
                "<figure><figcaption>{}</figcaption>{chart}</figure>",
                Html::text(caption).0
            );
        }
    }

    pub(crate) fn write(&self, path: &Path) -> Fallible {
        chainsim_files::replace(path, &[self.0.as_bytes(), b"\n</html>\n"])
            .map_err(|cause| unwritten(path, cause))?;
        tell(format_args!("wrote {}", path.display()));
        Ok(())
    }
}
