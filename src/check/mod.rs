//! Runs the rules on projects. The command line, the editor and `diff` all come through here.

mod checker;
mod collector;
mod coverage;
mod exceptions;
mod options;
mod placeholders;
mod project_report;
mod registry;
mod report;
mod root_choice;
mod run;

pub use checker::Checker;
pub use coverage::{Coverage, PlannedBuild};
pub use options::{Options, Purpose};
pub use project_report::{ProjectReport, RegistrySummary};
pub use report::{Detail, NoProject, Report};
pub use run::Results;
