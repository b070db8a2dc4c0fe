//! `fit`.

use crate::cli::options::PageOptions;
use crate::cli::program::{Naming, Program};
use crate::cli::reading::ReadingOptions;
use crate::cli::terminal::{print, print_json, printed_warnings};
use crate::fit::spec::{FitSpec, time_unit};
use crate::model::input::input_words;
use crate::model::invocation::command_line;
use crate::report::fit::page::{Origin, of_log, of_values};
use crate::report::page::Page;
use crate::store::outputs::{self, Kind};
use crate::text::caveats::Caveats;
use crate::text::failure::Fallible;
use crate::text::observer::Observer;
use chainsim_input::Unit;
use chainsim_stats::fitting::Rounding;
use clap::{Args, ValueEnum};
use std::cell::RefCell;
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, ValueEnum)]
enum RoundedOption {
    /// 3 stands for 2.5 to 3.5
    Nearest,
    /// 3 stands for 3 to 4
    Down,
    /// 3 stands for 2 to 3
    Up,
    /// 3 is exactly 3
    No,
}

#[derive(Args, Debug)]
pub(crate) struct FitOptions {
    /// A table; or without `--values`, a job log
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// The column to fit distributions to. It may add a unit, as in "stay (days)"
    #[arg(long, value_name = "COLUMN")]
    values: Option<String>,
    /// Fit only the rows that meet this, such as Route=Emergency or 'stay>=0'. May be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE")]
    conditions: Vec<String>,
    /// Give the results in this unit, such as minutes [default: the model's, or else the file's]
    #[arg(long, value_name = "UNIT", value_parser = time_unit)]
    time_unit: Option<Unit>,
    /// How the values were rounded, if they lie on a grid such as whole days [default: nearest]
    #[arg(long, value_name = "HOW")]
    rounded: Option<RoundedOption>,
    #[command(flatten)]
    reading: ReadingOptions,
    #[command(flatten)]
    page: PageOptions,
}

impl FitOptions {
    fn spec(&self, program: &Program) -> FitSpec {
        let model = program.models.first().filter(|_| program.naming == Naming::Implied);
        let of_model = model.and_then(|model| Unit::of_model(model.legend.time_unit.as_ref()?));
        FitSpec {
            path: self.input.clone(),
            conventions: self.reading.conventions(),
            conditions: self.conditions.clone(),
            unit: self.time_unit.or(of_model),
            rounding: match self.rounded {
                None | Some(RoundedOption::Nearest) => Rounding::Nearest,
                Some(RoundedOption::Down) => Rounding::Down,
                Some(RoundedOption::Up) => Rounding::Up,
                Some(RoundedOption::No) => Rounding::Exact,
            },
        }
    }

    /// The command line that repeats the fit.
    fn command(&self, program: &Program) -> String {
        let rounded = self.rounded.and_then(|how| how.to_possible_value());
        let own = [
            self.values.as_ref().map(|name| format!("--values={name}")),
            self.time_unit.map(|unit| format!("--time-unit={}", unit.name)),
            rounded.map(|how| format!("--rounded={}", how.get_name())),
        ];
        let opening = program.caller.invocation.program.iter().cloned().chain(["fit".into()]);
        let input = input_words(&self.input, &self.reading.conventions());
        let conditions = self.conditions.iter().map(|condition| format!("--where={condition}"));
        command_line(opening.chain(input).chain(conditions).chain(own.into_iter().flatten()))
    }
}

pub(crate) fn fit(program: &Program, options: &FitOptions) -> Fallible {
    let PageOptions { report, question } = &options.page;
    outputs::check(&[(Kind::Page, report.as_ref())], [&options.input], program.caller.is_forced)?;
    let spec = options.spec(program);
    let bytes = spec.read()?;
    let origin = RefCell::new(Origin {
        question: question.clone(),
        account: None,
        command: Some(options.command(program)),
    });
    let tell = |account: &str| {
        program.terminal.tell(account);
        origin.borrow_mut().account = Some(account.to_owned());
    };
    let show = |body: String, mut json, caveats: &Caveats, page: &dyn Fn(&Origin) -> Page| {
        let reported = program.write_report(report.as_deref(), &|| page(&origin.borrow()));
        if program.wants_json {
            caveats.add_to(&mut json);
            print_json(&json)?;
        } else {
            print(body + &caveats.paragraph(printed_warnings()))?;
        }
        caveats.warn(&*program.terminal);
        reported
    };
    match &options.values {
        Some(name) => {
            let fit = spec.fit_column(&bytes, name, &tell)?;
            show(fit.body(), fit.body_json(), &fit.caveats, &|origin| of_values(&fit, origin))
        }
        None => {
            let fit = spec.fit_log(&bytes, &tell)?;
            show(fit.body(), fit.body_json(), &fit.caveats, &|origin| of_log(&fit, origin))
        }
    }
}
