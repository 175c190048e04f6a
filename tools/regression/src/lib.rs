//! Writes a run that shows a fault as a Move `#[test]`, which fails until the fault is mended.
//!
//! The run gives the inputs, and the user's sources give their types and the broken clause. Nothing here is trusted:
//! the chain's own compiler and virtual machine judge the test, and so check the verdict that it came from.
//!
//! ```
//! use std::path::Path;
//!
//! use pavane_regression::{Case, Dialect, Expected, Sources, Test};
//! use pavane_report::{Datum, Inputs};
//!
//! let text = "module shop::till { public fun next(n: u8): u8 { n + 1 } }";
//! let sources = Sources::new(Dialect::Aptos, Path::new("."), [("till.move".into(), text.to_owned())]);
//! let inputs = Inputs { arguments: vec![("n".to_owned(), Datum::Number(255.into()))], ..Inputs::default() };
//! let case = Case { function: "till::next", inputs: &inputs, message: "it overflows", expected: Expected::Return };
//! let test = Test::write(&sources, case).unwrap();
//! assert!(test.files[0].1.contains("let n: u8 = 255;"));
//! ```

mod call;
mod case;
mod clause;
mod draft;
mod limits;
mod obstacle;
pub mod patch;
mod sources;
mod spec_function;
mod test;
mod types;
mod values;

pub use self::case::{Case, Expected};
pub use self::obstacle::Obstacle;
pub use self::sources::{Dialect, Sources};
pub use self::test::{Item, Test};
