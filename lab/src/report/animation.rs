//! The page that plays a run. Its script and its style are in `player/`.

use super::html::{Html, html};
use super::page::{Page, capital, prose, subject};
use crate::animation::playback::Playback;
use crate::model::legend::in_words;
use crate::store::formats::ANIMATION_POLICY;

/// Each module comes after those that it imports.
const MODULES: [&str; 14] = [
    include_str!("player/dom.js"),
    include_str!("player/recording.js"),
    include_str!("player/words.js"),
    include_str!("player/census.js"),
    include_str!("player/layout.js"),
    include_str!("player/paths.js"),
    include_str!("player/symbols.js"),
    include_str!("player/cards.js"),
    include_str!("player/scene.js"),
    include_str!("player/camera.js"),
    include_str!("player/floor.js"),
    include_str!("player/story.js"),
    include_str!("player/timebar.js"),
    include_str!("player/main.js"),
];

/// The modules as one, which then needs none of their imports.
fn script() -> String {
    let mut script = String::new();
    let mut is_in_import = false;
    for line in MODULES.iter().flat_map(|module| module.lines()) {
        is_in_import |= line.starts_with("import ");
        if !is_in_import {
            script.extend([line, "\n"]);
        }
        is_in_import &= !line.ends_with(';');
    }
    script
}

pub(crate) fn of_playback(playback: &Playback) -> Page {
    let Playback { model, values, seed, command, warnings, omissions, data, .. } = playback;
    let omission = |text: &String| html!("<p class=\"warning\">{}.</p>\n", prose(&capital(text)));
    let values = (!values.is_empty()).then(|| format!(" with {}", in_words(values)));
    Page(html!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         {}\n<title>{}</title>\n<style>\n{}</style>\n\
         <header>\n<h1>{}</h1>\n<details><summary>About this run</summary><p>One run of {}{}. \
         Made with chainsim {}, by <code>{}</code>.</p>\n{}</details>\n{}</header>\n{}\
         <script id=\"recording\" type=\"application/json\">{}</script>\n\
         <script type=\"module\">\n{}</script>\n</html>\n",
        Html::trusted(ANIMATION_POLICY.into()),
        &model.name,
        Html::trusted(include_str!("player/style.css").into()),
        subject(&model.name, &model.legend),
        seed.to_string(),
        values,
        env!("CARGO_PKG_VERSION"),
        command,
        Html::trusted(include_str!("player/help.html").into()),
        Html::from_iter(warnings[..*omissions].iter().map(omission)),
        Html::trusted(include_str!("player/body.html").into()),
        // Within a script only this sign can begin markup, and in JSON it stands only within strings.
        Html::trusted(data.replace('<', "\\u003c")),
        Html::trusted(script()),
    ))
}
