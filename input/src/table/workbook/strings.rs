//! The texts of a workbook. Most cells that hold one point into a list that all sheets share.

use super::xml::{Node, walk};

/// Gathers a text that may come in runs, each with its own font.
#[derive(Default)]
pub(super) struct Runs {
    text: String,
    is_in_text: bool,
    /// Japanese text may carry its pronunciation, which is no part of it.
    is_in_pronunciation: bool,
}

impl Runs {
    pub(super) fn take(&mut self, node: &Node<'_>) {
        match node {
            Node::Open("t", _) => self.is_in_text = true,
            Node::Close("t") => self.is_in_text = false,
            Node::Open("rPh", _) => self.is_in_pronunciation = true,
            Node::Close("rPh") => self.is_in_pronunciation = false,
            Node::Text(text) if self.is_in_text && !self.is_in_pronunciation => self.text += text,
            _ => {}
        }
    }

    /// Adds the text so far to `output`, and begins a new one. `_x000D_` stands for a letter that XML
    /// cannot hold.
    pub(super) fn finish(&mut self, output: &mut String) {
        let mut rest = self.text.as_str();
        while let Some((before, after)) = rest.split_once("_x") {
            *output += before;
            let code = after.get(..5).and_then(|code| code.strip_suffix('_'));
            match code.and_then(|code| char::from_u32(u32::from_str_radix(code, 16).ok()?)) {
                Some(letter) => {
                    output.push(letter);
                    rest = &after[5..];
                }
                None => {
                    *output += "_x";
                    rest = after;
                }
            }
        }
        *output += rest;
        self.text.clear();
    }
}

#[derive(Default)]
pub(super) struct SharedStrings {
    /// All texts, one after the other.
    text: String,
    /// Where each ends.
    ends: Vec<u32>,
}

impl SharedStrings {
    pub(super) fn read(xml: &str) -> Result<Self, String> {
        let mut strings = Self::default();
        let mut runs = Runs::default();
        walk(xml, &mut |node| {
            runs.take(&node);
            if let Node::Close("si") = node {
                runs.finish(&mut strings.text);
                strings.ends.push(strings.text.len() as u32);
            }
            Ok(())
        })?;
        Ok(strings)
    }

    pub(super) fn get(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.text[start as usize..end as usize])
    }
}
