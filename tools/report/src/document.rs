//! What any command has to say, in the form that the writers for people and for CI services take.

use crate::path::Step;
use crate::place::Place;
use crate::problem::Problem;
use crate::verdict::Standing;

/// The result of a command.
#[derive(Default)]
pub struct Document<'a> {
    /// The command, such as `verify`.
    pub command: &'static str,
    /// Bad input.
    pub errors: &'a [Problem],
    /// What it found.
    pub notices: Vec<Notice>,
    /// What the codes of its notices mean.
    pub rules: Vec<Rule>,
    /// The functions that it looked at, for a page that marks their lines.
    pub regions: Vec<Region>,
    /// Lines that qualify the summary.
    pub remarks: Vec<String>,
    /// One line with the counts and the time.
    pub summary: String,
    /// Whether paths and values are printed whole.
    pub is_full: bool,
}

/// A failure, a warning, a finding or a mutant that survived.
#[derive(Clone)]
pub struct Notice {
    /// Its kind, such as `refuted`.
    pub code: &'static str,
    /// What it makes of its line.
    pub standing: Standing,
    /// Whether it leaves the exit code alone.
    pub is_warning: bool,
    /// Whether its place is only where the time ran out, which varies from run to run.
    pub is_timeout: bool,
    /// The function's name.
    pub title: String,
    /// Where the function stands.
    pub function: Option<Place>,
    /// What is wrong.
    pub message: String,
    /// Where.
    pub place: Place,
    /// Why, and what to do, in any number of lines.
    pub help: Option<String>,
    /// Other places that bear on it, and how.
    pub related: Vec<(Place, String)>,
    /// A run that shows it.
    pub path: Vec<Step>,
    /// What to call that run.
    pub path_heading: &'static str,
}

/// What a kind of notice means.
#[derive(Clone, Copy)]
pub struct Rule {
    /// Its code.
    pub code: &'static str,
    /// What it says, as a sentence without a full stop.
    pub description: &'static str,
    /// What to do about it.
    pub help: &'static str,
}

/// The lines of a function, and what a command made of them.
#[derive(Clone)]
pub struct Region {
    /// Its name.
    pub name: String,
    /// Where it starts.
    pub place: Place,
    /// Its last line.
    pub last_line: u32,
    /// How its lines are marked.
    pub standing: Standing,
    /// The same in a few words.
    pub status: String,
    /// What qualifies that, such as an assumption, and where it stands.
    pub notes: Vec<(String, Option<Place>)>,
}

impl Notice {
    /// An error, with nothing more to it.
    pub fn new(code: &'static str, title: impl Into<String>, message: impl Into<String>, place: Place) -> Self {
        Self {
            code,
            standing: Standing::Failed,
            is_warning: false,
            is_timeout: false,
            title: title.into(),
            function: None,
            message: message.into(),
            place,
            help: None,
            related: Vec::new(),
            path: Vec::new(),
            path_heading: "Counterexample",
        }
    }

    /// GitHub's and SARIF's word for its severity.
    pub(crate) fn level(&self) -> &'static str {
        if self.is_warning { "warning" } else { "error" }
    }

    /// The place in the user's own code that leads to it, if it lies outside that code's package. A CI service shows
    /// nothing outside the repository.
    pub(crate) fn own_place(&self) -> Option<&Place> {
        let function = self.function.as_ref()?;
        // The function may be a dependency's too, as when a specification has a target.
        let steps = self.path.iter().map(|step| &step.place);
        let own = [function].into_iter().chain(steps).find(|place| is_shown(place)).unwrap_or(function);
        (package(&self.place) != package(own) && (is_shown(own) || !is_shown(&self.place))).then_some(own)
    }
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
