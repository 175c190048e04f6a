//! The self-contained logical problem that goes to a solver.

use serde::{Deserialize, Serialize};

/// The obligations of one implementation, with everything that they reach.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Query {}
