//! One model of what a run found, and a writer for each format. It solves nothing, and knows Move only as places.
//!
//! A command's result becomes a [`Document`], which every format but JSON is written from.
//!
//! ```
//! use pavane_report::{Format, Problem, Report};
//!
//! let report = Report { errors: vec![Problem::new("a.bpl", "io", "cannot read it")], ..Report::default() };
//! assert_eq!(report.exit_code(), pavane_report::BAD_INPUT);
//! assert!(report.render(Format::Json, false).contains("cannot read it"));
//! ```

pub mod console;
mod coverage;
mod datum;
mod digest;
mod document;
pub mod files;
mod format;
mod github;
mod html;
mod human;
pub mod json;
mod limits;
mod markdown;
mod model;
pub mod mutate;
mod notation;
mod path;
mod place;
mod problem;
mod repairs;
mod sarif;
pub mod scan;
mod screen;
mod snippet;
mod summary;
pub mod values;
mod verdict;

pub use self::coverage::{Aborts, Assumption, Function, Status, Trusted};
pub use self::datum::Datum;
pub use self::document::{Document, Notice, Region, Rule};
pub use self::format::Format;
pub use self::human::render_problems;
pub use self::model::{DecidedBy, Diagnosis, Finding, Procedure, Report, Stages, Warning};
pub use self::path::{Abort, Fact, Inputs, Iterations, Resource, Role, Step};
pub use self::place::{Excerpt, Place};
pub use self::problem::Problem;
pub use self::verdict::{BAD_INPUT, INTERNAL_FAILURE, Standing, Verdict};
