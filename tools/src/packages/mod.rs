//! Move packages: what they consist of, and having their toolchain compile them.

pub mod capture;
mod package;
mod toolchain;

pub use self::capture::Generated;
pub use self::package::{MANIFEST, depends_on, enclosing_package, is_leftover, is_package_file};
pub use self::toolchain::{Packages, compile};
