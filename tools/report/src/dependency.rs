//! Failures that lie in someone else's code. A CI service shows nothing outside the repository, so each is also
//! reported in the user's.

use crate::{Finding, Place, Procedure};

/// The place in the user's own code that leads to a finding, if the finding lies outside that code's package.
pub fn own_place<'a>(procedure: &'a Procedure, finding: &'a Finding) -> Option<&'a Place> {
    let function = procedure.source.as_ref().unwrap_or(&procedure.place);
    // The function may be a dependency's too, as when a specification has a target.
    let steps = finding.path.iter().map(|step| &step.place);
    let own = [function].into_iter().chain(steps).find(|place| is_shown(place)).unwrap_or(function);
    let failing = procedure.locate(finding);
    (package(failing) != package(own) && (is_shown(own) || !is_shown(failing))).then_some(own)
}

/// Paths beneath the current folder are relative. Toolchains fetch into hidden folders.
fn is_shown(place: &Place) -> bool {
    !place.file.starts_with('/') && !place.file.split('/').any(|part| part.starts_with('.') && part != ".")
}

/// The path up to `sources`. A file that has no such folder stands alone.
fn package(place: &Place) -> &str {
    let file = place.file.as_str();
    file.rsplit_once("/sources/").map_or(if file.starts_with("sources/") { "" } else { file }, |(package, _)| package)
}
