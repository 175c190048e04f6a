//! The `{:msg}` that a Move prover puts on an assertion: `assert_failed(FILE,START,END): TEXT`.

/// Such a message, taken apart.
#[derive(Clone, Copy)]
pub struct Label<'a> {
    /// `FILE,START,END`. The file's number means something only to the prover.
    pub location: &'a str,
    text: &'a str,
}

/// What an assertion is about. The provers tell that only by its words.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topic {
    /// Something that other code asks for: an invariant, or a callee's precondition.
    Incidental,
    /// That each abort is one that the specification allows.
    EveryAbort,
    /// That an `aborts_if` leads to an abort, or to its code.
    SomeAborts,
    /// Any other clause.
    Clause,
}

impl<'a> Label<'a> {
    /// Accepts just what the provers recognise in Boogie's output.
    pub fn parse(message: &'a str) -> Option<Self> {
        let (location, rest) = message.strip_prefix("assert_failed(")?.split_once(')')?;
        Some(Self { location, text: rest.strip_prefix(": ")? })
    }

    /// Whether the assertion is there to show that the assumptions before it are consistent.
    pub fn must_fail(self) -> bool {
        self.text == "expected to fail"
    }

    pub(crate) fn topic(self) -> Topic {
        const PHRASES: [(&str, Topic); 9] = [
            ("abort not covered", Topic::EveryAbort),
            ("code should not abort", Topic::EveryAbort),
            ("does not abort under this condition", Topic::SomeAborts),
            ("abort code not covered", Topic::SomeAborts),
            ("invariant", Topic::Incidental),
            ("precondition does not hold", Topic::Incidental),
            ("does not have permission to modify", Topic::Incidental),
            ("ignore_aborts", Topic::Incidental),
            ("expected to fail", Topic::Incidental),
        ];
        let text = self.text.split(" @{").next().unwrap_or_default();
        PHRASES.iter().find(|(phrase, _)| text.contains(phrase)).map_or(Topic::Clause, |(_, topic)| *topic)
    }

    /// Its words for an obligation that may hold after all.
    pub fn doubt(self) -> String {
        let text = self.text();
        let doubted =
            text.replace("does not hold", "could not be proved").replace("is not preserved", "may not be preserved");
        if doubted == text { format!("could not be decided: {text}") } else { doubted }
    }

    /// Its words. Sui's secondary labels, `@{(FILE,START,END):TEXT}`, become remarks in brackets.
    pub fn text(self) -> String {
        let mut pieces = self.text.split(" @{(");
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let remark = piece.split_once("):").map_or(piece, |(_, remark)| remark);
            text += &format!(" ({})", remark.trim_end_matches('}'));
        }
        text
    }
}
