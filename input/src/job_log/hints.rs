//! The refusal of a header that lacks a column.
//!
//! Users paste what a hint shows, and a wrong column gives a wrong result that looks right. So a hint names
//! a column only if no other could be meant. Else it lists the candidates, and picks none.

use super::candidates::{Candidates, Dialect, Needs};
use super::clues::{Clue, Meaning, cells, clues};
use super::conventions::{Role, column_option};
use super::sacct;
use crate::table::date::Shape;
use crate::table::layout::Layout;
use crate::words::{cited, cited_list};

/// Says which columns are `missing`, which there are, and how to name one.
pub(super) fn refusal(
    candidates: &Candidates<'_>,
    sample: &[Vec<String>],
    missing: &[Role],
) -> String {
    let Candidates { header, conventions, dialect, needs } = *candidates;
    let line = header.line;
    let listing = header.listing();
    if needs == Needs::Jobs
        && header.headings.len() == 1
        && matches!(header.layout, Layout::Delimited(_))
    {
        return format!(
            "line {line}: there is no header with the columns arrival and service, split by commas, semicolons, tabs or bars\n  {listing}"
        );
    }
    let mut hints = Hints::new(candidates, sample);
    for &role in missing {
        hints.suggest(role);
    }
    hints.mention_units();
    if dialect == Dialect::Sacct {
        hints.notes.push(format!("The output of `{}` needs no option", sacct::COMMAND));
    }
    let name = |&role: &Role| conventions.name_of(role).map_or_else(|| role.to_string(), cited);
    let names = Vec::from_iter(missing.iter().map(name)).join(" or ");
    let lack = if header.has_names {
        format!("the header has no column {names}")
    } else {
        let first = Vec::from_iter(sample.iter().take(1).flatten().map(String::as_str));
        format!(
            "there is no header, so the columns have numbers; the first row is {}",
            cited_list(&first)
        )
    };
    let options = hints.options.join(" ");
    let notes = String::from_iter(hints.notes.iter().map(|note| format!("\n  {note}")));
    format!("line {line}: {lack}\n  {listing}\n  Say which to use, as in `{options}`{notes}")
}

/// The only one of `clues`, if its name is clear.
fn only(clues: &[Clue]) -> Option<Clue> {
    match *clues {
        [clue] if clue.is_clear => Some(clue),
        _ => None,
    }
}

struct Hints<'a> {
    candidates: &'a Candidates<'a>,
    sample: &'a [Vec<String>],
    /// Of the columns that have no role yet.
    free: Vec<Clue>,
    /// The column of the arrival, once it is known.
    arrival: Option<Clue>,
    options: Vec<String>,
    notes: Vec<String>,
}

impl<'a> Hints<'a> {
    fn new(candidates: &'a Candidates<'a>, sample: &'a [Vec<String>]) -> Self {
        let mut free = clues(&candidates.header.headings, sample);
        let arrivals = candidates.of(Role::Arrival);
        let arrival = free.iter().copied().find(|clue| arrivals.first() == Some(&clue.position));
        for role in [Role::Arrival, Role::Service, Role::End, Role::Units] {
            let taken = candidates.of(role);
            free.retain(|clue| !taken.contains(&clue.position));
        }
        Self { candidates, sample, free, arrival, options: Vec::new(), notes: Vec::new() }
    }

    fn name(&self, clue: Clue) -> &'a str {
        &self.candidates.header.headings[clue.position].text
    }

    fn names(&self, clues: &[Clue]) -> String {
        cited_list(&Vec::from_iter(clues.iter().map(|&clue| self.name(clue))))
    }

    /// The free columns with one of `meanings`. A date beside a time of day is only the date of that.
    fn with(&self, meanings: &[Meaning]) -> Vec<Clue> {
        let mut found = self.free.clone();
        found.retain(|clue| meanings.contains(&clue.meaning));
        if found.iter().any(|clue| clue.shape == Shape::Time) {
            found.retain(|clue| clue.shape != Shape::Date);
        }
        found
    }

    fn pick(&mut self, role: Role, clue: Clue) {
        self.options.push(column_option(role, self.name(clue)));
        self.free.retain(|other| other.position != clue.position);
    }

    fn list(&mut self, role: Role, clues: &[Clue]) {
        if !clues.is_empty() {
            self.notes.push(format!("Candidates for the {role}: {}", self.names(clues)));
        }
    }

    fn leave_open(&mut self, role: Role, clues: &[Clue]) {
        self.options.push(column_option(role, "NAME"));
        self.list(role, clues);
    }

    fn suggest(&mut self, role: Role) {
        let clues = match role {
            Role::Arrival => return self.suggest_arrival(),
            Role::Service => return self.suggest_service(),
            Role::Start => self.with(&[Meaning::Start]),
            Role::End => self.with(&[Meaning::End]),
            Role::Units | Role::Date => Vec::new(),
        };
        match only(&clues) {
            Some(clue) => self.pick(role, clue),
            None => self.leave_open(role, &clues),
        }
    }

    /// Whether the numbers of `other` keep just ahead of those of `start`, as arrivals would.
    fn precedes(&self, other: Clue, start: Clue) -> bool {
        let numbers = |clue: Clue| {
            Vec::from_iter(
                cells(self.sample, clue.position).filter_map(|cell| cell.parse::<f64>().ok()),
            )
        };
        let most = |numbers: &[f64]| numbers.iter().copied().fold(0.0, f64::max);
        let [earlier, later] = [other, start].map(numbers);
        !earlier.is_empty()
            && !later.is_empty()
            && earlier.iter().zip(&later).all(|(earlier, later)| earlier <= later)
            && 4.0 * most(&earlier) > most(&later)
    }

    fn suggest_arrival(&mut self) {
        let mut likely = self.with(&[Meaning::Arrival, Meaning::Time]);
        let starts = self.with(&[Meaning::Start]);
        let named = self.with(&[Meaning::Arrival]);
        if named.is_empty() && starts.iter().any(|start| start.shape == Shape::Time) {
            likely.retain(|clue| clue.shape != Shape::Date);
        }
        // `timestamp` beside `start` may be when the row was written.
        let mut sure = only(&likely).filter(|_| starts.is_empty() || !named.is_empty());
        if let Some(start) = only(&starts).filter(|_| named.is_empty()) {
            let others = self.with(&[Meaning::Other]);
            likely.extend(others.into_iter().filter(|&other| self.precedes(other, start)));

            let may_have_waited = !self.with(&[Meaning::Wait]).is_empty()
                || self.candidates.dialect == Dialect::Sacct
                || self.candidates.conventions.names(Role::Start);
            if likely.is_empty() && !may_have_waited {
                sure = Some(start);
            }
        }
        let Some(arrival) = sure else {
            self.leave_open(Role::Arrival, &likely);
            if !starts.is_empty() {
                let names = self.names(&starts);
                self.notes.push(format!(
                    "The start of service is the arrival only if no job waited: {names}"
                ));
            }
            return;
        };
        self.pick(Role::Arrival, arrival);
        self.arrival = Some(arrival);
        if arrival.meaning == Meaning::Start {
            let name = cited(self.name(arrival));
            self.notes.push(format!(
                "If {name} is when service began, the log does not tell how long its jobs waited"
            ));
        }
        let is_its_date = |clue: &Clue| {
            clue.shape == Shape::Date && [arrival.meaning, Meaning::Time].contains(&clue.meaning)
        };
        let dates = Vec::from_iter(self.free.iter().copied().filter(is_its_date));
        if let ([date], Shape::Time) = (&dates[..], arrival.shape) {
            self.pick(Role::Date, *date);
        }
    }

    fn suggest_service(&mut self) {
        let work = self.with(&[Meaning::Work]);
        let spans = self.with(&[Meaning::Span]);
        let starts = self.with(&[Meaning::Start]);
        let ends = self.with(&[Meaning::End]);
        let is_split = work.len() > 1 || !self.with(&[Meaning::ExtraWork]).is_empty();
        let may_have_waited = !starts.is_empty() || !self.with(&[Meaning::Wait]).is_empty();
        let starts_on_arrival =
            self.arrival.is_some_and(|arrival| arrival.meaning == Meaning::Start);

        if let Some(work) = only(&work).filter(|_| !is_split) {
            return self.pick(Role::Service, work);
        }
        if let (Some(start), Some(end), Some(_)) = (only(&starts), only(&ends), self.arrival)
            && (start.shape == Shape::Number) == (end.shape == Shape::Number)
        {
            self.pick(Role::Start, start);
            return self.pick(Role::End, end);
        }
        if work.is_empty() && !is_split && !may_have_waited {
            if let Some(span) = only(&spans) {
                return self.pick(Role::Service, span);
            }
            if let Some(end) = only(&ends).filter(|_| starts_on_arrival) {
                return self.pick(Role::End, end);
            }
        }
        self.leave_open(
            Role::Service,
            &self.with(&[Meaning::Work, Meaning::Span, Meaning::MaybeSpan]),
        );
        self.notes.push(
            "In place of the service, `--column start=NAME --column end=NAME` gives the end less the start. \
             With `--column end=NAME` alone it is the end less the arrival, which has any wait in it"
                .into(),
        );
        self.list(Role::Start, &starts);
        self.list(Role::End, &ends);
    }

    fn mention_units(&mut self) {
        let units = self.with(&[Meaning::Units]);
        if !units.is_empty() && self.candidates.of(Role::Units).is_empty() {
            let names = self.names(&units);
            self.notes.push(format!(
                "Each job holds one server, unless a column is named for the units, such as {names}"
            ));
        }
    }
}
