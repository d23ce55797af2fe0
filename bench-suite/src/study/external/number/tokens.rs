//! Cuts the text beside a number into numerals, words and symbols.

use super::vocabulary::is_among;
use crate::study::external::pattern::regex;

#[derive(Clone, Copy, Default)]
pub struct Token<'a> {
    /// Empty beyond either end of the text.
    pub text: &'a str,
    /// The text from here on.
    pub rest: &'a str,
    /// Whether no blank stands before it.
    pub touches: bool,
}

impl Token<'_> {
    /// Whether it is in `list`, in any case.
    pub fn is(self, list: &str) -> bool {
        is_among(list, &self.text.to_lowercase())
    }

    pub fn is_numeral(self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }

    /// A byte of another code page counts, as it may have been a `µ`.
    pub fn letters(self) -> usize {
        let is_letter = |c: &char| c.is_alphabetic() || *c == '\u{FFFD}';
        self.text.chars().filter(is_letter).count()
    }

    /// Whether a unit's word could as well be a name, a variable or a minimum.
    pub fn is_cryptic(self) -> bool {
        let is_acronym = self.letters() <= 3 && !self.text.contains(char::is_lowercase);
        self.letters() == 1 || is_acronym || self.is("min kilo mega giga")
    }
}

pub struct Tokens<'a>(pub Vec<Token<'a>>);

impl<'a> Tokens<'a> {
    /// The words of `camelCase` count singly, but `kHz` and `MiB` are one each.
    pub fn of(text: &'a str) -> Tokens<'a> {
        let token = regex!(
            r"\d+(?:[.,]\d+)?|(?:[kmµun]|[KMGTP]i)[A-Z][A-Za-z]*|[A-Z]*[a-zµÀ-ÖØ-öø-῿぀-\u{FFFD}]+|[A-Z]+|[^\s\u{A0}\u{2009}\u{202F}]"
        );
        let mut done = 0;
        let tokens = token.find_iter(text).map(|found| Token {
            text: found.as_str(),
            rest: &text[found.start()..],
            touches: std::mem::replace(&mut done, found.end()) == found.start(),
        });
        Tokens(tokens.collect())
    }

    /// The token `steps` from that at `index`.
    pub fn near(&self, index: usize, steps: isize) -> Token<'a> {
        let token = self.0.get(index.wrapping_add_signed(steps));
        token.copied().unwrap_or_default()
    }

    pub fn at(&self, index: usize) -> Token<'a> {
        self.near(index, 0)
    }

    /// The first index from `start` on whose token is not in `list`.
    pub fn skip(&self, start: usize, list: &str) -> usize {
        start + (start..).take_while(|&at| self.at(at).is(list)).count()
    }
}
