//! Text compared without regard to case, accents, spacing or punctuation.

fn without_accent(letter: char) -> Option<char> {
    Some(match letter {
        'à'..='å' => 'a',
        'ç' => 'c',
        'è'..='ë' => 'e',
        'ì'..='ï' => 'i',
        'ñ' => 'n',
        'ò'..='ö' => 'o',
        'ù'..='ü' => 'u',
        // An accent that is written as a letter of its own.
        '\u{300}'..='\u{36f}' => return None,
        other => other,
    })
}

pub fn words(text: &str) -> Vec<String> {
    let lower = text.to_lowercase();
    let plain: String = lower.chars().filter_map(without_accent).collect();
    plain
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

/// Whether the text's key holds any of these. It finds a phrase, and a word that a narrow cell has hyphenated.
pub fn holds(text: &str, any_of: &[&str]) -> bool {
    let key = key(text);
    any_of.iter().any(|part| key.contains(part))
}
