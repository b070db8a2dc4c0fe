//! The order of the parts on the page of a fit.

use super::{arrivals, values};
use crate::fit::log::LogFit;
use crate::fit::values::ValueFit;
use crate::model::legend::Legend;
use crate::report::html::{Html, html};
use crate::report::page::{
    Page, answer, aside, colophon, folded, notes, paragraph, section, warnings,
};

/// What a command knows of a fit, and a call of the library does not.
#[derive(Debug, Default)]
pub(crate) struct Origin {
    /// The question at the head of the page.
    pub(crate) question: Option<String>,
    /// How the file was read.
    pub(crate) account: Option<String>,
    /// The command line that repeats the fit.
    pub(crate) command: Option<String>,
}

const VALUES_METHOD: &str = "Maximum likelihood, ranked by BIC. Anderson and Darling's test at the level of 5%, with a parametric bootstrap.";
const ARRIVALS_METHOD: &str =
    "Pearson's test of the counts about the fitted rates, at the level of 5%.";

fn answer_of((lead, more): (String, Vec<String>)) -> Html {
    answer(lead.into(), (!more.is_empty()).then(|| more.join(" ").into()))
}

/// Long code is folded away, so that the charts stay near the top.
fn code(heading: &str, code: &str) -> Html {
    let block = html!("<pre style=\"overflow-wrap:anywhere\">{}</pre>\n", code);
    match code.len() {
        ..200 => [paragraph(heading), block].into_iter().collect(),
        _ => folded(heading.trim_end_matches(':'), [block]),
    }
}

fn code_of(fit: &ValueFit) -> Html {
    let name = fit.best().map_or("empirical", |best| best.name());
    code(
        &format!("To draw from the {name} distribution, in {}:", fit.unit_name()),
        fit.distribution().rust(),
    )
}

fn page(origin: &Origin, question: &str, methods: &[(&str, &str)], mut body: Vec<Html>) -> Page {
    let mut facts = Vec::from_iter(origin.account.clone().map(|account| ("Input", account)));
    facts.extend(methods.iter().map(|&(name, method)| (name, method.to_owned())));
    body.push(colophon(facts, &Legend::default(), &[], origin.command.as_deref()));
    let subject = html!("<strong>fit</strong> · The input of a model, from data");
    Page::new(subject, origin.question.as_deref().unwrap_or(question), body)
}

pub(crate) fn of_values(fit: &ValueFit, origin: &Origin) -> Page {
    let question =
        format!("Which distribution fits {}?", fit.subject.as_deref().unwrap_or("the values"));
    let body = vec![
        answer_of(fit.verdict()),
        warnings(&fit.caveats),
        code_of(fit),
        values::charts(fit),
        aside(format!("{}.", fit.description())),
        section("All families", [values::families(fit)]),
        notes(&fit.caveats),
    ];
    page(origin, &question, &[("Method", VALUES_METHOD)], body)
}

pub(crate) fn of_log(fit: &LogFit, origin: &Origin) -> Page {
    let arrivals = fit.arrivals();
    let mut methods = vec![("Arrivals", ARRIVALS_METHOD)];
    let mut question = "How do the jobs arrive?";
    let mut body = vec![answer_of(arrivals.verdict())];
    body.extend(fit.service().map(|service| {
        let (lead, more) = service.verdict();
        answer_of((format!("Service times: {lead}"), more))
    }));
    body.push(warnings(&fit.caveats));
    body.push(section(
        "Arrivals",
        [
            paragraph(format!("{}.", arrivals.description())),
            arrivals::charts(arrivals),
            code(&arrivals.code_heading(), &arrivals.code().join("\n")),
        ],
    ));
    if let Some(service) = fit.service() {
        methods.push(("Service times", VALUES_METHOD));
        question = "How do the jobs arrive, and how long are they served?";
        let description = paragraph(format!("{}.", service.description()));
        let parts =
            [description, values::charts(service), code_of(service), values::families(service)];
        body.push(section("Service times", parts));
    }
    body.push(notes(&fit.caveats));
    page(origin, question, &methods, body)
}
