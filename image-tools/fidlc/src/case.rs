//! Converts identifiers between spellings.

/// The form in which two names of one scope must differ: `HTTPGet2` is `http_get2`.
pub(crate) fn snake(name: &str) -> String {
    let mut words = String::with_capacity(name.len() + 4);
    let mut previous = '_';
    let mut letters = name.chars().peekable();
    while let Some(letter) = letters.next() {
        let starts_word = letter.is_ascii_uppercase()
            && previous != '_'
            && (!previous.is_ascii_uppercase()
                || letters.peek().is_some_and(char::is_ascii_lowercase));
        if starts_word {
            words.push('_');
        }
        if letter != '_' || previous != '_' {
            words.push(letter.to_ascii_lowercase());
        }
        previous = letter;
    }
    words
}

pub(crate) fn upper_camel(name: &str) -> String {
    let snake = snake(name);
    let mut joined = String::with_capacity(snake.len());
    for mut word in snake.split('_').map(str::chars) {
        joined.extend(word.next().map(|initial| initial.to_ascii_uppercase()));
        joined.extend(word);
    }
    joined
}

/// A name without lower-case letters is kept as it is, so that `X509V3` gains no underscore.
pub(crate) fn screaming_snake(name: &str) -> String {
    if name.contains(|letter: char| letter.is_ascii_lowercase()) {
        snake(name).to_ascii_uppercase()
    } else {
        name.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings() {
        for (name, expected) in [
            ("FooBar", ["foo_bar", "FooBar", "FOO_BAR"]),
            ("foo__bar", ["foo_bar", "FooBar", "FOO_BAR"]),
            ("HTTPGet2", ["http_get2", "HttpGet2", "HTTP_GET2"]),
            ("SHA256_SUM", ["sha256_sum", "Sha256Sum", "SHA256_SUM"]),
            ("X509V3", ["x509_v3", "X509V3", "X509V3"]),
        ] {
            assert_eq!([snake(name), upper_camel(name), screaming_snake(name)], expected);
        }
    }
}
