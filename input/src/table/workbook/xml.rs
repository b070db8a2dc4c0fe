//! Walks through the elements of an XML part.

use super::archive::damaged;
use quick_xml::escape::{resolve_xml_entity, unescape};
use quick_xml::events::{BytesStart, Event};
use std::borrow::Cow;

/// No writer nests elements this deep, and the parser keeps the name of each open one.
const MAX_DEPTH: usize = 100;

/// Names come without the prefix of their namespace, which differs between writers.
pub(super) enum Node<'a> {
    Open(&'a str, Attributes<'a>),
    /// A piece of the text within an element.
    Text(&'a str),
    Close(&'a str),
}

#[derive(Clone, Copy)]
pub(super) struct Attributes<'a>(&'a BytesStart<'a>);

impl<'a> Attributes<'a> {
    pub(super) fn get(self, name: &str) -> Option<Cow<'a, str>> {
        let mut all = self.0.attributes();
        // The check for repeated names takes long in an element with very many.
        all.with_checks(false);
        let found = all.map_while(Result::ok).find(|one| one.key.local_name().as_ref() == name)?;
        match found.value {
            Cow::Borrowed(value) => unescape(value).ok(),
            owned => Some(owned),
        }
    }

    pub(super) fn number(self, name: &str) -> Option<u32> {
        self.get(name)?.trim().parse().ok()
    }

    pub(super) fn is_true(self, name: &str) -> bool {
        matches!(self.get(name).as_deref(), Some("1" | "true"))
    }
}

pub(super) fn walk(
    xml: &str,
    take: &mut dyn FnMut(Node<'_>) -> Result<(), String>,
) -> Result<(), String> {
    let mut parser = quick_xml::Reader::from_str(xml);
    let mut depth = 0;
    loop {
        match parser.read_event().map_err(damaged)? {
            Event::Start(_) if depth == MAX_DEPTH => return Err(damaged("its XML is too deep")),
            Event::Start(tag) => {
                depth += 1;
                take(Node::Open(tag.local_name().as_ref(), Attributes(&tag)))?;
            }
            Event::Empty(tag) => {
                take(Node::Open(tag.local_name().as_ref(), Attributes(&tag)))?;
                take(Node::Close(tag.local_name().as_ref()))?;
            }
            Event::End(tag) => {
                // The parser refuses an end that has no start.
                depth -= 1;
                take(Node::Close(tag.local_name().as_ref()))?;
            }
            Event::Text(text) => take(Node::Text(&text))?,
            Event::CData(text) => take(Node::Text(&text))?,
            Event::GeneralRef(name) => match name.resolve_char_ref().map_err(damaged)? {
                Some(letter) => take(Node::Text(letter.encode_utf8(&mut [0; 4])))?,
                None => {
                    let text = resolve_xml_entity(&name);
                    take(Node::Text(text.ok_or_else(|| damaged("an entity is unknown"))?))?;
                }
            },
            Event::Eof if depth > 0 => return Err(damaged("its XML is cut short")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}
