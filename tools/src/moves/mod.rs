//! Move: having a toolchain compile a package, and telling failures in the terms of its source.

mod keys;
mod label;
mod package;
mod source_map;
mod toolchain;
mod trace;
mod values;

pub use self::keys::{Encoding, observe_keys};
pub use self::label::Label;
pub use self::package::{MANIFEST, depends_on, enclosing_package, is_leftover, is_package_file};
pub use self::source_map::SourceMap;
pub use self::toolchain::{Generated, Toolchain, compile};
pub use self::values::Shape;
