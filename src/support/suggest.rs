//! Finds the word that was probably meant.

/// The candidate within a slip or two of `word`, whatever its letter case and separators.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > 100 {
        return None;
    }
    let word = letters(word);
    let tolerance = (word.len() / 3).clamp(1, 2) + usize::from(word.len() > 12);
    let scored = candidates.into_iter().filter_map(|candidate| {
        let other = letters(candidate);
        let is_in_reach = other.len().abs_diff(word.len()) <= tolerance;
        is_in_reach.then(|| (strsim::osa_distance(&word, &other), candidate))
    });
    scored
        .filter(|&(distance, _)| distance <= tolerance && distance < word.len())
        .min()
        .map(|(_, candidate)| candidate)
}

/// The letters and digits of a word, in lower case.
pub fn letters(word: &str) -> String {
    word.chars()
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}
