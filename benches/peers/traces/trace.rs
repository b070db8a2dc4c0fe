//! The operations of a calendar, and the file that holds them.
//!
//! A file is a row of records of 16 bytes, little-endian:
//!
//! | bytes | field |
//! | --- | --- |
//! | 0 | 0 to insert, 1 to insert a cancellable event, 2 to pop, 3 to cancel |
//! | 1 | the priority, signed; higher first |
//! | 2-3 | zero |
//! | 4-7 | the event's number. Insertions count from 0. For a pop, the event that must leave |
//! | 8-15 | for an insertion, its time as `f64`; otherwise zero |

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::{io::Read, path::Path};

const RECORD: usize = 16;
const MAX_BYTES: u64 = 1 << 31;

pub type Number = u32;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Action {
    Insert,
    InsertCancellable,
    Pop,
    Cancel,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Operation {
    pub action: Action,
    pub priority: i8,
    pub number: Number,
    pub time: f64,
}

/// A legal run: each pop names the event that is due, and each cancellation a pending timer.
pub struct Trace {
    pub name: String,
    pub operations: Vec<Operation>,
    pub insertions: usize,
}

/// Makes a trace, by running a plain heap.
#[derive(Default)]
pub struct Recorder {
    operations: Vec<Operation>,
    heap: BinaryHeap<Reverse<(u64, Reverse<i8>, Number)>>,
    /// How each event was inserted, while it is pending.
    pending: Vec<Option<Action>>,
    pub now: f64,
}

impl Recorder {
    pub fn insertions(&self) -> usize {
        self.pending.len()
    }

    pub fn insert(&mut self, time: f64, priority: i8, is_cancellable: bool) -> Number {
        let action = if is_cancellable { Action::InsertCancellable } else { Action::Insert };
        let (number, time) = (self.pending.len() as Number, time + 0.0);
        self.pending.push(Some(action));
        self.heap.push(Reverse((time.to_bits(), Reverse(priority), number)));
        self.operations.push(Operation { action, priority, number, time });
        number
    }

    pub fn pop(&mut self) -> Option<Number> {
        loop {
            let Reverse((time, _, number)) = self.heap.pop()?;
            if self.pending[number as usize].take().is_some() {
                self.now = f64::from_bits(time);
                self.note(Action::Pop, number);
                return Some(number);
            }
        }
    }

    /// Tells whether there was such a timer.
    pub fn cancel(&mut self, number: Number) -> bool {
        let event = self.pending.get_mut(number as usize);
        let timer = event.and_then(|it| it.take_if(|it| *it == Action::InsertCancellable));
        timer.inspect(|_| self.note(Action::Cancel, number)).is_some()
    }

    fn note(&mut self, action: Action, number: Number) {
        self.operations.push(Operation { action, priority: 0, number, time: 0.0 });
    }

    pub fn finish(self, name: &str) -> Trace {
        Trace { name: name.into(), insertions: self.insertions(), operations: self.operations }
    }

    fn read(&mut self, record: &[u8; RECORD]) -> Result<(), &'static str> {
        let (head, time) = record.split_first_chunk::<8>().expect("half a record");
        let [action, priority, 0, 0, number @ ..] = *head else {
            return Err("bytes 2 and 3 are not zero");
        };
        let number = Number::from_le_bytes(number);
        let time = f64::from_le_bytes(time.try_into().expect("half a record"));
        let (is_legal, flaw) = match action {
            0 | 1 if !(self.now..f64::INFINITY).contains(&time) => {
                (false, "its time is in the past, or not finite")
            }
            0 | 1 => (
                self.insert(time, priority as i8, action == 1) == number,
                "insertions do not count from 0",
            ),
            2 => (self.pop() == Some(number), "that event is not the next to leave"),
            3 => (self.cancel(number), "that event is not pending, or not cancellable"),
            _ => (false, "there is no such operation"),
        };
        if is_legal { Ok(()) } else { Err(flaw) }
    }
}

impl Trace {
    /// Reads and checks a file of at most 2 GiB.
    pub fn load(path: &Path) -> Result<Self, String> {
        let refusal = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
        let file = std::fs::File::open(path).map_err(|error| refusal(&error))?;
        if file.metadata().is_ok_and(|it| it.len() > MAX_BYTES) {
            return Err(refusal(&"it is larger than 2 GiB"));
        }
        let mut bytes = Vec::new();
        file.take(MAX_BYTES).read_to_end(&mut bytes).map_err(|error| refusal(&error))?;
        if bytes.starts_with(b"\xfd7zXZ") {
            return Err(refusal(&"it is packed; unpack it with `xz -dk`"));
        }
        let (records @ [_, ..], []) = bytes.as_chunks::<RECORD>() else {
            return Err(refusal(&"it is empty, or ends within a record of 16 bytes"));
        };
        let mut recorder = Recorder::default();
        for (index, record) in records.iter().enumerate() {
            recorder.read(record).map_err(|flaw| refusal(&format!("record {index}: {flaw}")))?;
        }
        Ok(recorder.finish(&path.file_stem().unwrap_or_default().to_string_lossy()))
    }

    /// The most events that are pending at once.
    pub fn peak(&self) -> usize {
        let lengths = self.operations.iter().scan(0, |length, it| {
            *length = if matches!(it.action, Action::Pop | Action::Cancel) {
                *length - 1
            } else {
                *length + 1
            };
            Some(*length)
        });
        lengths.max().unwrap_or(0)
    }

    fn end(&self) -> f64 {
        self.operations.iter().map(|it| it.time).fold(0.0, f64::max)
    }

    /// All of `traces` on one calendar, each run to its end. The short ones go first, so that adding
    /// the clock to their times rounds as little as it can.
    pub fn spliced(traces: &[Self]) -> Self {
        let mut traces: Vec<&Self> = traces.iter().collect();
        traces.sort_by(|a, b| a.end().total_cmp(&b.end()));
        let mut recorder = Recorder::default();
        for trace in traces {
            let (start, first) = (recorder.now.ceil(), recorder.insertions() as Number);
            for &Operation { action, priority, number, time } in &trace.operations {
                match action {
                    Action::Pop => _ = recorder.pop(),
                    Action::Cancel => _ = recorder.cancel(first + number),
                    _ => {
                        let time = (start + time).max(recorder.now);
                        recorder.insert(time, priority, action == Action::InsertCancellable);
                    }
                }
            }
            while recorder.pop().is_some() {}
        }
        recorder.finish("spliced")
    }
}
