//! Splitting rules into words, for colours, completion and renaming. It takes any text, finished or not.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    Word,
    Number,
    /// With its quotes.
    Quoted,
    Comment,
}

pub(crate) fn is_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The name with which a key such as `feed(cub: wolves)` starts.
pub(crate) fn leading_name(key: &str) -> &str {
    key.split(|letter| !is_letter(letter)).next().unwrap_or_default()
}

/// What lies between them is blanks and symbols. `quotes` are the marks that start a text.
pub(crate) fn split(code: &str, quotes: &[char]) -> Vec<(Range<usize>, Token)> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = code[at..].chars().next() {
        let rest = &code[at..];
        let until = |stops: &dyn Fn(char) -> bool| rest.find(stops).unwrap_or(rest.len());
        let (length, token) = match first {
            '#' if is_colour(rest) => (7, Some(Token::Number)),
            '#' => (until(&|letter| letter == '\n'), Some(Token::Comment)),
            '0'..='9' => {
                (until(&|letter| !is_letter(letter) && letter != '.'), Some(Token::Number))
            }
            'f' if rest[1..].starts_with(quotes) => {
                let length = 1 + quoted_length(&rest[1..]);
                formatted(&rest[..length], at, &mut tokens);
                (length, None)
            }
            _ if quotes.contains(&first) => (quoted_length(rest), Some(Token::Quoted)),
            _ if is_letter(first) => (until(&|letter| !is_letter(letter)), Some(Token::Word)),
            _ => (first.len_utf8(), None),
        };
        tokens.extend(token.map(|token| (at..at + length, token)));
        at += length;
    }
    tokens
}

fn is_colour(rest: &str) -> bool {
    let digits = rest[1..].chars().take_while(char::is_ascii_hexdigit).count();
    digits == 6 && !rest[7..].starts_with(is_letter)
}

/// One that is not closed ends with its line.
fn quoted_length(rest: &str) -> usize {
    let line = rest.lines().next().unwrap_or_default();
    line[1..].find(&line[..1]).map_or(line.len(), |inner| inner + 2)
}

/// A text with formulas in braces.
fn formatted(text: &str, mut at: usize, tokens: &mut Vec<(Range<usize>, Token)>) {
    for piece in text.split_inclusive(['{', '}']) {
        if piece.ends_with('}') {
            let inner = split(piece, &[]).into_iter();
            tokens.extend(inner.map(|(range, token)| (range.start + at..range.end + at, token)));
        } else {
            tokens.push((at..at + piece.len(), Token::Quoted));
        }
        at += piece.len();
    }
}

#[cfg(test)]
mod tests {
    use bevy_abm::Random;

    use super::*;

    #[test]
    fn words_are_found_outside_texts_and_comments_and_within_braces() {
        let code = "größe += 1e3 # größe\nprint('größe', f'at {größe:.2f}', #ff8800)";
        let words = split(code, &['\'']).into_iter().filter(|(_, token)| *token == Token::Word);
        assert_eq!(
            words.map(|(range, _)| &code[range]).collect::<Vec<_>>(),
            ["größe", "print", "größe"]
        );
    }

    #[test]
    fn any_text_gives_tokens_in_order_and_on_boundaries() {
        let letters: Vec<char> = "f'\"{}#ab0.é \n\r".chars().collect();
        let mut random = Random::new(1);
        for _ in 0..5000 {
            let code: String = (0..12).map(|_| letters[random.below(letters.len())]).collect();
            let tokens = split(&code, &['\'', '"']);
            assert!(
                tokens
                    .iter()
                    .all(|(range, _)| code.get(range.clone()).is_some_and(|own| !own.is_empty()))
            );
            assert!(tokens.is_sorted_by(|a, b| a.0.end <= b.0.start), "{code:?}");
        }
    }
}
