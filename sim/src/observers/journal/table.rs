//! The log as CSV.

use super::entry::Entry;
use super::log::Sink;
use chainsim_files::inert;
use std::io::{self, Write};

/// What the rows of one run have beside their entries.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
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
}

impl Table {
    pub(crate) fn new(mut output: Box<dyn Write>, layout: Layout) -> io::Result<Self> {
        if !layout.is_bare {
            output.write_all(layout.header().as_bytes())?;
        }
        Ok(Self {
            writer: csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(output),
            layout,
        })
    }

    fn number(&mut self, number: Option<impl itoa::Integer>) -> csv::Result<()> {
        let mut digits = itoa::Buffer::new();
        self.writer.write_field(number.map_or("", |number| digits.format(number)))
    }

    fn real(&mut self, real: Option<f64>) -> csv::Result<()> {
        match real {
            Some(real) if real.fract() != 0.0 || real.abs() > 1e15 => {
                self.writer.write_field(ryu::Buffer::new().format(real))
            }
            _ => self.number(real.map(|whole| whole as i64)),
        }
    }

    fn text(&mut self, text: Option<&str>) -> csv::Result<()> {
        self.writer.write_field(&*inert(text.unwrap_or_default()))
    }
}

impl Sink for Table {
    fn write(&mut self, entry: &Entry) -> io::Result<()> {
        self.number(Some(self.layout.replication))?;
        self.real(Some(entry.time))?;
        self.number(Some(entry.entity))?;
        self.text(Some(&entry.kind))?;
        self.text(Some(entry.event.name()))?;
        self.text(entry.resource.as_deref())?;
        self.real(entry.units)?;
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
