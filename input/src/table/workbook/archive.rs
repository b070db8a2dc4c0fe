//! The parts of a workbook, unpacked within the limit on size.

use crate::table::unpack::Allowance;
use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive, ZipArchiveEntryWayfinder, ZipSliceArchive};
use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::Display;
use std::io::Read;

pub(super) fn damaged(cause: impl Display) -> String {
    // A library may repeat text from the file.
    let cause =
        String::from_iter(cause.to_string().chars().filter(|at| !at.is_control()).take(100));
    format!(
        "the workbook is truncated or damaged ({cause}); open it in a spreadsheet, and save it again"
    )
}

#[derive(Clone, Copy)]
struct Part {
    place: ZipArchiveEntryWayfinder,
    method: CompressionMethod,
}

pub(super) struct Archive<'a> {
    zip: ZipSliceArchive<Cow<'a, [u8]>>,
    parts: HashMap<String, Part>,
    /// Several sheets may name one part, so each reading of a part counts.
    allowance: Allowance,
}

/// Writers differ in the letter case and the slashes of a part's name.
fn folded(name: &str) -> String {
    name.replace('\\', "/").trim_start_matches('/').to_lowercase()
}

impl<'a> Archive<'a> {
    pub(super) fn open(bytes: Cow<'a, [u8]>) -> Result<Self, String> {
        let zip = ZipArchive::from_slice(bytes).map_err(damaged)?;
        let mut parts = HashMap::new();
        for entry in zip.entries() {
            let entry = entry.map_err(damaged)?;
            let name = folded(&String::from_utf8_lossy(entry.file_path().as_ref()));
            parts.insert(
                name,
                Part { place: entry.wayfinder(), method: entry.compression_method() },
            );
        }
        Ok(Self { zip, parts, allowance: Allowance::full() })
    }

    /// Refuses an archive whose parts say that they are too large, before any is unpacked.
    pub(super) fn check_size(&self) -> Result<(), String> {
        let mut allowance = Allowance::full();
        self.parts
            .values()
            .try_for_each(|part| allowance.spend(part.place.uncompressed_size_hint()))
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.parts.contains_key(&folded(name))
    }

    pub(super) fn text(&mut self, name: &str) -> Result<String, String> {
        let part = self.parts.get(&folded(name));
        let Part { place, method } = *part.ok_or_else(|| damaged(format!("it lacks {name}")))?;
        let size = place.uncompressed_size_hint();
        self.allowance.spend(size)?;
        let entry = self.zip.get_entry(place).map_err(damaged)?;
        let unpacker: Box<dyn Read> = match method {
            CompressionMethod::STORE => Box::new(entry.data()),
            CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(entry.data())),
            _ => return Err(damaged("it is packed in an unusual way")),
        };
        // The size may be a lie. One byte more than it shows that.
        let mut bytes = Vec::new();
        entry.verifying_reader(unpacker.take(size + 1)).read_to_end(&mut bytes).map_err(damaged)?;
        String::from_utf8(bytes)
            .or_else(|error| chainsim_files::decode(error.as_bytes()).map_err(damaged))
    }
}
