//! The log as CSV.

use super::entry::Entry;
use super::log::Sink;
use chainsim_files::inert;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};

/// What the rows of one run have beside their entries.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The value of the first column.
    pub replication: u64,
    /// The value of a last column, if there is to be one.
    pub scenario: Option<String>,
    /// Whether the rows go without a header.
    pub is_bare: bool,
}

impl Layout {
    /// The first line.
    pub fn header(&self) -> String {
        let last = if self.scenario.is_some() { ",scenario" } else { "" };
        format!("replication,time,entity,kind,event,resource,units,request,note,value{last}\n")
    }
}

pub(crate) struct Table {
    writer: csv::Writer<Box<dyn Write>>,
    layout: Layout,
    /// For the text of a number.
    digits: String,
}

impl Table {
    pub(crate) fn new(mut output: Box<dyn Write>, layout: Layout) -> io::Result<Self> {
        if !layout.is_bare {
            output.write_all(layout.header().as_bytes())?;
        }
        Ok(Self {
            writer: csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(output),
            layout,
            digits: String::new(),
        })
    }

    fn number(&mut self, number: Option<impl Display>) -> csv::Result<()> {
        self.digits.clear();
        number.inspect(|number| _ = write!(self.digits, "{number}"));
        self.writer.write_field(&self.digits)
    }

    fn text(&mut self, text: Option<&str>) -> csv::Result<()> {
        self.writer.write_field(&*inert(text.unwrap_or_default()))
    }
}

impl Sink for Table {
    fn write(&mut self, entry: &Entry) -> io::Result<()> {
        self.number(Some(self.layout.replication))?;
        self.number(Some(entry.time))?;
        self.number(Some(entry.entity))?;
        self.text(Some(&entry.kind))?;
        self.text(Some(entry.event.name()))?;
        self.text(entry.resource.as_deref())?;
        self.number(entry.units)?;
        self.number(entry.request)?;
        self.text(entry.note.as_deref())?;
        // A negative number is no formula.
        match entry.value.as_deref() {
            Some(value) if value.parse().is_ok_and(f64::is_finite) => {
                self.writer.write_field(value)?
            }
            value => self.text(value)?,
        }
        if let Some(scenario) = &self.layout.scenario {
            self.writer.write_field(&*inert(scenario))?;
        }
        Ok(self.writer.write_record(None::<&[u8]>)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
