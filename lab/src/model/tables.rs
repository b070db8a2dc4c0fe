//! The tables of a model. All runs of a command share one reading of each.

use super::table_files::{Content, Files, Location, TableChoice};
use super::table_sources::{TableSource, TableSources};
use crate::text::failure::{Fallible, bad_file, unknown, usage};
use crate::text::observer::Observer;
use chainsim_input::{Conventions, Table, TableOptions, plain};
use chainsim_sim::Sim;
use indexmap::IndexMap;
use std::any::{Any, TypeId};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The tables that a model declares.
#[derive(Clone, Debug, Default)]
pub(crate) struct Declared {
    /// What each holds, by its name.
    pub(crate) about: IndexMap<String, String>,
    /// The folder or the workbook that is read unless the user names another.
    pub(crate) place: Option<PathBuf>,
}

/// A [`Table`] with any type of row.
pub(crate) trait AnyTable: Any + Send + Sync {
    fn summary(&self) -> String;
    fn warnings(&self) -> &[String];
}

impl<Row: Send + Sync + 'static> AnyTable for Table<Row> {
    fn summary(&self) -> String {
        Table::summary(self)
    }

    fn warnings(&self) -> &[String] {
        Table::warnings(self)
    }
}

impl std::fmt::Debug for dyn AnyTable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.summary())
    }
}

pub(crate) type Parsed = Arc<dyn AnyTable>;

/// Reads a file, which messages call by the first argument.
pub(crate) type Parse = fn(&str, &[u8], &TableOptions) -> Result<Parsed, String>;

#[derive(Debug)]
struct Entry {
    location: Location,
    content: Arc<Content>,
    /// The outcome for each type of row that has been asked for.
    readings: Mutex<Vec<(TypeId, Result<Parsed, String>)>>,
}

#[derive(Debug)]
pub(crate) struct Tables {
    entries: IndexMap<String, Entry>,
    /// Only the decimal mark and the order of dates.
    conventions: Conventions,
    pub(crate) time_unit: Option<String>,
    /// The options with which the user has said where they are.
    words: Vec<String>,
    /// Hears how each was read.
    observer: Arc<dyn Observer>,
    untold: Mutex<Untold>,
}

/// Keeps `Parameters` unwind safe, which the observer's trait object would prevent. All that changes here is
/// behind a mutex.
impl std::panic::RefUnwindSafe for Tables {}

/// The tables that the observer has yet to hear of. A build may ask for further columns of a table that it
/// has read, so that waits until the build is over.
#[derive(Debug, Default)]
struct Untold {
    tables: Vec<Parsed>,
    /// How many builds are under way.
    builds: usize,
}

/// A build that is under way. When it ends, even by a panic, the observer hears of the tables read so far.
pub(crate) struct Building<'a>(&'a Tables);

impl Drop for Building<'_> {
    fn drop(&mut self) {
        let mut untold = self.0.untold();
        untold.builds -= 1;
        self.0.tell(&mut untold);
    }
}

/// All that says which tables are to be read.
pub(crate) struct TableRequest<'a> {
    pub(crate) model: &'a str,
    pub(crate) declared: &'a Declared,
    pub(crate) time_unit: Option<&'a str>,
    pub(crate) choice: &'a TableChoice,
    pub(crate) observer: &'a Arc<dyn Observer>,
}

impl Declared {
    /// The declared name that `name` is, but for letter case, spaces and signs.
    pub(crate) fn find(&self, name: &str) -> Option<&str> {
        self.about.keys().map(String::as_str).find(|own| plain(own) == plain(name))
    }
}

/// The part of `conventions` that holds for tables.
pub(crate) fn for_tables(conventions: &Conventions) -> Conventions {
    Conventions { decimal: conventions.decimal, dates: conventions.dates, ..Conventions::default() }
}

impl TableRequest<'_> {
    /// Reads the files, from where the user or else the model says that they are.
    pub(crate) fn read(&self, conventions: &Conventions) -> Fallible<Arc<Tables>> {
        self.read_or(conventions, &|files, name| match &self.declared.place {
            Some(place) if !place.exists() => {
                let advice = "`--tables FOLDER|WORKBOOK` says where the model's tables are";
                Err(bad_file(place, format!("it is not there; {advice}")))
            }
            Some(place) => files.find(place, name),
            None => usage(format!(
                "{} needs the table {name:?}: {}\n  Give `--tables FOLDER|WORKBOOK`, or `--table {name}=FILE`",
                self.model, self.declared.about[name]
            )),
        })
    }

    /// Reads the tables of stored work, from where the user says or else from where they were. They may
    /// have changed since.
    pub(crate) fn read_again(&self, stored: &TableSources) -> Fallible<Arc<Tables>> {
        self.read_or(&stored.conventions, &|_, name| {
            let Some(source) = stored.tables.iter().find(|source| source.name == name) else {
                return usage(format!("it was made without the table {name:?}"));
            };
            let path = Path::new(&source.path);
            // A pipe or a terminal would wait for ever.
            if !path.is_file() {
                return Err(bad_file(path, "it is not there"));
            }
            Ok(Location { path: path.to_owned(), sheet: source.sheet.clone() })
        })
    }

    /// As [`read_again`](Self::read_again), but fails if they have changed.
    pub(crate) fn restore(&self, stored: &TableSources) -> Fallible<Arc<Tables>> {
        let tables = self.read_again(stored)?;
        match stored.difference(&tables.sources()) {
            Some(difference) => usage(format!("there is now {difference}")),
            None => Ok(tables),
        }
    }

    /// `fallback` finds a table of which the user has said nothing.
    fn read_or(
        &self,
        conventions: &Conventions,
        fallback: &dyn Fn(&mut Files, &str) -> Fallible<Location>,
    ) -> Fallible<Arc<Tables>> {
        let Self { model, declared, choice, .. } = *self;
        let names = || declared.about.keys().map(String::as_str);
        if declared.about.is_empty() && !choice.is_empty() {
            return usage(format!("{model} takes no tables"));
        }
        if let Some((name, _)) =
            choice.singles.iter().find(|(name, _)| declared.find(name).is_none())
        {
            return usage(unknown("table", name, names()));
        }
        let mut files = Files::default();
        let mut entries = IndexMap::new();
        for name in names() {
            let single =
                choice.singles.iter().rfind(|(given, _)| declared.find(given) == Some(name));
            let location = match (single, &choice.place) {
                (Some((_, location)), _) => location.clone(),
                (None, Some(place)) => files.find(place, name)?,
                (None, None) => fallback(&mut files, name)?,
            };
            let (location, content) = files.open(location, name)?;
            entries
                .insert(name.to_owned(), Entry { location, content, readings: Mutex::default() });
        }
        let conventions =
            if entries.is_empty() { Conventions::default() } else { for_tables(conventions) };
        Ok(Arc::new(Tables {
            entries,
            conventions,
            time_unit: self.time_unit.map(str::to_owned),
            words: choice.words(),
            observer: self.observer.clone(),
            untold: Mutex::default(),
        }))
    }
}

impl Tables {
    pub(crate) fn sources(&self) -> TableSources {
        let source = |(name, entry): (&String, &Entry)| TableSource {
            name: name.clone(),
            path: entry.location.path.display().to_string(),
            sheet: entry.location.sheet.clone(),
            checksum: entry.content.checksum,
        };
        TableSources {
            tables: self.entries.iter().map(source).collect(),
            conventions: self.conventions.clone(),
            choice_words: self.words.clone(),
        }
    }

    /// The table `name` with rows of the type `row`. The first call has `parse` read it.
    #[track_caller]
    pub(crate) fn get(
        &self,
        name: &str,
        row: TypeId,
        parse: Parse,
    ) -> Result<Arc<dyn Any + Send + Sync>, String> {
        let Some(entry) = self.entries.get(name) else {
            panic!("{}", unknown("table", name, self.entries.keys().map(String::as_str)))
        };
        // Other threads wait here for the first one's reading. A panic in a row's own code leaves the list whole.
        let mut readings = entry.readings.lock().unwrap_or_else(PoisonError::into_inner);
        let index = readings.iter().position(|(known, _)| *known == row).unwrap_or_else(|| {
            readings.push((row, self.parse(entry, parse)));
            readings.len() - 1
        });
        let parsed = readings[index].1.as_ref().map_err(Clone::clone)?;
        // So they reach each run's JSON, report and checkpoint.
        parsed.warnings().iter().for_each(|warning| <Sim>::warn(warning));
        Ok(parsed.clone())
    }

    fn parse(&self, entry: &Entry, parse: Parse) -> Result<Parsed, String> {
        let options = TableOptions {
            sheet: entry.location.sheet.clone(),
            time_unit: self.time_unit.clone(),
            decimal: self.conventions.decimal,
            dates: self.conventions.dates,
        };
        let parsed =
            parse(&entry.location.path.display().to_string(), &entry.content.bytes, &options)?;
        let mut untold = self.untold();
        untold.tables.push(parsed.clone());
        if untold.builds == 0 {
            self.tell(&mut untold);
        }
        Ok(parsed)
    }

    /// Holds back the news of how tables are read, until the value is dropped.
    pub(crate) fn building(&self) -> Building<'_> {
        self.untold().builds += 1;
        Building(self)
    }

    fn untold(&self) -> MutexGuard<'_, Untold> {
        self.untold.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell(&self, untold: &mut Untold) {
        for table in untold.tables.drain(..) {
            self.observer.tell(&table.summary());
            table.warnings().iter().for_each(|warning| self.observer.warn(warning));
        }
    }
}
