//! A wafer fab, driven by tables. docs/factories.md goes from those to a comparison of dispatch rules.

mod model;

fn main() -> std::process::ExitCode {
    model::model().main()
}
