//! Joins the texts of tests into one condition.

/// Joins tests with `&&`. Two bounds that meet become an equation, and a lone test loses its brackets.
pub fn conjunction(mut tests: Vec<String>) -> Option<String> {
    for index in (0..tests.len()).rev() {
        let Some(test) = tests
            .get(index)
            .filter(|test| !test.contains("&&") && !test.contains("||"))
            .cloned()
        else {
            continue;
        };
        if let Some(other) = test
            .contains(" >= ")
            .then(|| {
                tests
                    .iter()
                    .position(|other| *other == test.replacen(" >= ", " <= ", 1))
            })
            .flatten()
        {
            tests[index] = test.replacen(" >= ", " == ", 1);
            tests.remove(other);
        }
    }
    match &*tests {
        [] => None,
        [only] => Some(unbracketed(only).to_owned()),
        _ => Some(tests.join(" && ")),
    }
}

fn unbracketed(text: &str) -> &str {
    let inner = text
        .strip_prefix('(')
        .and_then(|text| text.strip_suffix(')'));
    let stays_inside = |inner: &&str| {
        inner
            .bytes()
            .try_fold(0_usize, |depth, byte| {
                if byte == b')' {
                    depth.checked_sub(1)
                } else {
                    Some(depth + usize::from(byte == b'('))
                }
            })
            .is_some()
    };
    // Bare, `n = read()` would look like a comparison.
    let is_plain = |inner: &&str| stays_inside(inner) && !crate::c::assigns(inner);
    inner.filter(is_plain).unwrap_or(text)
}
