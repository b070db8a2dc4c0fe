//! Markup that is safe to put in a page. All text goes in through here, and stays text.

use std::fmt;

#[derive(Clone, Debug, Default)]
pub(super) struct Html(String);

/// Fills our own markup with parts. A part that is not [`Html`] yet is escaped.
macro_rules! html {
    ($markup:literal $(, $part:expr)* $(,)?) => {
        // `concat` keeps the markup from taking in a variable by its name, unescaped.
        $crate::report::html::Html::trusted(format!(concat!($markup) $(, $crate::report::html::Html::from($part))*))
    };
}
pub(super) use html;

impl Html {
    /// For what [`html`] or the chart library has made.
    pub(super) fn trusted(markup: String) -> Self {
        Self(markup)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A share of a width or a height, for a style.
    pub(super) fn percent(share: f64) -> Self {
        Self(format!("{:.1}%", if share.is_nan() { 0.0 } else { 100.0 * share.clamp(0.0, 1.0) }))
    }
}

impl From<&str> for Html {
    fn from(text: &str) -> Self {
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        Self(text.replace('"', "&quot;").replace('\'', "&#39;"))
    }
}

impl From<&String> for Html {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Html {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl<T: Into<Html>> From<Option<T>> for Html {
    fn from(part: Option<T>) -> Self {
        part.map(Into::into).unwrap_or_default()
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(parts: I) -> Self {
        Self(parts.into_iter().map(|part| part.0).collect())
    }
}

impl fmt::Display for Html {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
