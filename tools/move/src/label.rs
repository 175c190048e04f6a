//! The `{:msg}` that a Move prover puts on an assertion: `assert_failed(FILE,START,END): TEXT`.

/// Such a message, taken apart.
#[derive(Clone, Copy)]
pub struct Label<'a> {
    /// `FILE,START,END`. The file's number means something only to the prover.
    pub location: &'a str,
    text: &'a str,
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
