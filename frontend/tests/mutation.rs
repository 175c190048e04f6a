//! Damages the sample programs at random. Whatever comes of it is read and printed, or refused with a position.

use crate::{on_large_stack, samples, source};

/// SplitMix64, so that every run makes the same mutants.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }
}

/// Words and single signs, without the comments.
fn pieces(text: &str) -> Vec<&str> {
    let code = text.lines().map(|line| line.split_once("//").map_or(line, |(code, _)| code));
    code.flat_map(|line| {
        let mut rest = line;
        std::iter::from_fn(move || {
            let word = rest.find(|letter: char| !letter.is_alphanumeric()).unwrap_or(rest.len());
            let piece;
            (piece, rest) = rest.split_at(word.max(rest.chars().next()?.len_utf8()));
            Some(piece)
        })
        .chain(["\n"])
    })
    .collect()
}

fn mutate(original: &[&str], random: &mut Random) -> String {
    let mut pieces = original.to_vec();
    let is_word = |piece: &str| piece.starts_with(char::is_alphanumeric);
    for _ in 0..=random.below(2) {
        let (at, from) = (random.below(pieces.len()), random.below(original.len()));
        match random.below(6) {
            0 => _ = pieces.remove(at),
            1 => pieces.insert(at, original[from]),
            2 => pieces.truncate(at + 2),
            // A word in the place of a word often still parses, and so reaches the checker.
            _ => {
                let word = original[from..].iter().find(|piece| is_word(piece));
                if let (Some(slot), Some(word)) = (pieces[at..].iter_mut().find(|piece| is_word(piece)), word) {
                    *slot = word;
                }
            }
        }
    }
    pieces.concat()
}

#[test]
fn no_mutant_causes_a_panic() {
    on_large_stack(|| {
        let (mut random, mut accepted, mut refused) = (Random(1), 0, 0);
        for (_, text) in samples() {
            let original = pieces(&text);
            for _ in 0..200 {
                let mutant = source(&mutate(&original, &mut random));
                match pavane_frontend::read(&mutant, &Default::default()) {
                    Ok(program) => accepted += usize::from(!program.to_string().is_empty()),
                    Err(errors) => {
                        let spans = errors.iter().map(|error| error.span.start as usize..error.span.end as usize);
                        assert!(!errors.is_empty() && spans.into_iter().all(|span| mutant.text().get(span).is_some()));
                        refused += 1;
                    }
                }
            }
        }
        assert!(accepted > 100 && refused > 100, "{accepted} accepted, {refused} refused");
    });
}
