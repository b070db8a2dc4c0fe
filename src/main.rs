//! The `chainsim` binary: the command line, over the bundled models.

mod models;

fn main() -> std::process::ExitCode {
    chainsim::main_of(models::all())
}
