//! One model of what a run found, and a writer for each format. It solves nothing, and knows Move only as places.
//!
//! ```
//! use pavane_report::{Format, Problem, Report};
//!
//! let report = Report { errors: vec![Problem::new("a.bpl", "io", "cannot read it")], ..Report::default() };
//! assert_eq!(report.exit_code(), pavane_report::BAD_INPUT);
//! assert!(report.render(Format::Json, false).contains("cannot read it"));
//! ```

pub mod console;
mod dependency;
pub mod files;
mod format;
mod github;
mod human;
mod json;
mod markdown;
mod model;
mod place;
mod problem;
mod sarif;
mod snippet;
pub mod values;
mod verdict;

pub use self::format::Format;
pub use self::human::render_problems;
pub use self::model::{Diagnosis, Finding, Iterations, Procedure, Report, Stages, Step};
pub use self::place::{Excerpt, Place};
pub use self::problem::Problem;
pub use self::verdict::{BAD_INPUT, INTERNAL_FAILURE, Verdict};
