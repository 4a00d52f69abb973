//! "Did you mean ...?"
//!
//! An input may have thousands of unknown names and thousands of known ones, so the work for one name is bounded.

/// A longer name gets no suggestion. The edit distance takes time in proportion to the square of the length.
const MAX_LEN: usize = 64;
/// How many known names are looked at. CPython has under a thousand of any kind.
const MAX_CANDIDATES: usize = 1000;
/// For how many of them, the most promising, the edit distance is computed.
const MAX_COMPARED: usize = 16;

/// Suggests the one of `known` that `name` most likely misspells. If there is none, it returns `fallback`.
pub(crate) fn suggestion<'n>(name: &str, known: impl IntoIterator<Item = &'n str>, fallback: &str) -> String {
    nearest(name, known).map_or_else(|| fallback.to_owned(), |nearest| format!("did you mean `{nearest}`?"))
}

fn nearest<'n>(name: &str, known: impl IntoIterator<Item = &'n str>) -> Option<&'n str> {
    if name.len() > MAX_LEN {
        return None;
    }
    let most = name.len() / 3 + 1;
    let similar = known.into_iter().take(MAX_CANDIDATES).filter(|other| other.len().abs_diff(name.len()) <= most);
    let letters = letters_of(name);
    let mut candidates: Vec<_> =
        similar.map(|other| (least_distance(letters, other), other)).filter(|&(least, _)| least <= most).collect();
    if candidates.len() > MAX_COMPARED {
        candidates.select_nth_unstable(MAX_COMPARED);
        candidates.truncate(MAX_COMPARED);
    }
    let distances = candidates.into_iter().map(|(_, other)| (strsim::osa_distance(name, other), other));
    distances.min().filter(|&(distance, _)| distance <= most).map(|(_, other)| other)
}

/// How often each byte occurs. Some bytes share a count.
type Letters = [i8; 64];

fn letters_of(name: &str) -> Letters {
    let mut letters = [0; 64];
    name.bytes().for_each(|byte| letters[usize::from(byte % 64)] += 1);
    letters
}

/// A lower bound of the edit distance: each edit changes at most two of the counts.
fn least_distance(mut letters: Letters, other: &str) -> usize {
    other.bytes().for_each(|byte| letters[usize::from(byte % 64)] -= 1);
    letters.iter().map(|count| usize::from(count.unsigned_abs())).sum::<usize>().div_ceil(2)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn the_nearest_of_many_similar_names_is_found() {
        let known: Vec<_> = (0..1000).map(|number| format!("_GUARD_{number}_INT")).collect();
        assert_eq!(nearest("_GAURD_731_INT", known.iter().map(String::as_str)), Some("_GUARD_731_INT"));
        assert_eq!(nearest("_LOAD_CONST", known.iter().map(String::as_str)), None);
    }
}
