//! Text compared without regard to case, spacing or punctuation.

pub fn words(text: &str) -> Vec<String> {
    text.to_lowercase()
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// Letters and digits alone, in lower case: `q_x`, `Q(x)` and `qx` are one key.
pub fn key(text: &str) -> String {
    words(text).concat()
}

pub fn mentions(text: &str, any_of: &[&str]) -> bool {
    words(text)
        .iter()
        .any(|word| any_of.contains(&word.as_str()))
}
