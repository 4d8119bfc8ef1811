//! Finds where a commit message says that behaviour is unchanged.

/// Words in a row. `|` separates choices, and `?` marks a word that may be missing.
const PHRASES: [&str; 7] = [
    "no|without|non|zero ?any|intended|intentional \
     functional|functionality|behavior|behaviour|behavioral|behavioural|semantic|logic \
     change|changes|difference|differences|impact",
    "no|without ?any|intended|intentional change|changes|difference in|of|to ?the \
     functionality|behavior|behaviour|semantics",
    "not|doesn't|shouldn't|won't|without change|changing|alter|altering ?any|the \
     functionality|behavior|behaviour|semantics",
    "not a functional|behavioral|behavioural change",
    "functionality|behavior|behaviour ?is|remains unchanged",
    "pure|purely ?a refactor|refactoring|cosmetic",
    "refactor|refactoring|cosmetic only",
];

/// With one of these in its sentence, a phrase does not speak for the whole commit.
const HEDGES: &str = "except otherwise apart aside besides beyond unless almost mostly";
/// So it is with these, unless they only name what the commit edits: `Tidy an if (no functional change)`.
const CONDITIONS: &str = "other if when default";
/// After one of these, a phrase speaks of a part: `no change in behaviour for old clients`.
const SCOPES: [&str; 4] = ["for", "on", "of", "but"];
/// `NFC` is also a radio and a form of Unicode.
const OTHER_NFC: [&str; 5] = ["unicode", "normali", "nfd", "near field", "near-field"];

/// The words that make the claim. `paths` are files that the commit changes.
pub fn find<'a>(message: &str, mut paths: impl Iterator<Item = &'a str>) -> Option<String> {
    let own = message.lines().filter(|line| !line.starts_with('>'));
    let text = own.map(str::trim).collect::<Vec<_>>().join("\n");
    let lower = text.to_lowercase().replace('’', "'");
    let paragraphs = lower.split("\n\n");
    let mut sentences = paragraphs.flat_map(|it| it.split(['.', '!', '?']));
    sentences.find_map(phrase).or_else(|| {
        let means_other = OTHER_NFC.iter().any(|word| lower.contains(word))
            || paths.any(|path| path.to_lowercase().contains("nfc"));
        abbreviation(&text).filter(|_| !means_other)
    })
}

fn phrase(sentence: &str) -> Option<String> {
    let words = sentence.split(|c: char| !c.is_alphanumeric() && !"'_".contains(c));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let has = |some: &str, words: &[&str]| some.split(' ').any(|it| words.contains(&it));
    let first = words.iter().find(|it| !matches!(**it, "by" | "only"))?;
    if has(HEDGES, &words) || has(CONDITIONS, &[first]) {
        return None;
    }
    let starting_at = |start: usize| {
        let rest = &words[start..];
        let length = PHRASES.iter().find_map(|phrase| matches(phrase, rest))?;
        let after = rest[length..]
            .strip_prefix(&["intended"])
            .unwrap_or(&rest[length..]);
        let is_scoped = match after {
            [_, "this", "patch" | "commit"] => false,
            _ => after.first().is_some_and(|it| SCOPES.contains(it)) || has(CONDITIONS, after),
        };
        let is_scoped =
            is_scoped || has(CONDITIONS, &words[..start]) && !stands_apart(sentence, rest[0]);
        (!is_scoped).then(|| rest[..length].join(" "))
    };
    (0..words.len()).find_map(starting_at)
}

/// Whether the word opens a clause of the sentence.
fn stands_apart(sentence: &str, word: &str) -> bool {
    let mut later = sentence.split([',', ';', ':', '(', '[']).skip(1);
    later.any(|it| it.trim_start().starts_with(word))
}

/// How many of the first `words` the phrase takes.
fn matches(phrase: &str, words: &[&str]) -> Option<usize> {
    phrase.split(' ').try_fold(0, |taken, slot| {
        let mut choices = slot.trim_start_matches('?').split('|');
        if choices.any(|choice| words.get(taken) == Some(&choice)) {
            Some(taken + 1)
        } else {
            slot.starts_with('?').then_some(taken)
        }
    })
}

/// `NFC` set off by punctuation or ending the subject, and not as a word in `add NFC support`.
fn abbreviation(text: &str) -> Option<String> {
    let is_it = |clause: &str| {
        let clause = clause.trim().trim_end_matches(" intended");
        let (before, last) = clause.rsplit_once(' ').unwrap_or(("", clause));
        let lead = before.rsplit(' ').next().unwrap_or_default();
        let is_object = [
            "for", "to", "of", "on", "over", "in", "with", "and", "add", "enable",
        ];
        (matches!(last, "NFC" | "NFCI") && !is_object.contains(&lead.to_lowercase().as_str()))
            .then(|| last.to_owned())
    };
    text.split(|c| "\n.,;:()[]".contains(c)).find_map(is_it)
}

#[cfg(test)]
mod tests {
    use super::find;

    #[test]
    fn claims_are_found() {
        for (message, words) in [
            ("Tidy\n\nNo functional change.", "no functional change"),
            (
                "Tidy\n\nNo functional\nchanges intended.",
                "no functional changes",
            ),
            ("Tidy, no change in behaviour", "no change in behaviour"),
            (
                "Tidy\r\n\r\nThis doesn’t change behavior.",
                "doesn't change behavior",
            ),
            ("Non-functional changes", "non functional changes"),
            (
                "Simplify an if (no functional change)",
                "no functional change",
            ),
            (
                "Rename the default hook, no functional change.",
                "no functional change",
            ),
            (
                "No functional impact for this patch.",
                "no functional impact",
            ),
            ("A pure refactoring", "pure refactoring"),
            ("[NFC] Split the parser", "NFC"),
            ("NFC: split the parser", "NFC"),
            ("Split the parser (NFC)", "NFC"),
            ("Split the parser. NFCI.", "NFCI"),
            ("Split the parser NFC", "NFC"),
        ] {
            let found = find(message, ["parse.c"].into_iter());
            assert_eq!(found.as_deref(), Some(words), "{message}");
        }
    }

    #[test]
    fn other_messages_claim_nothing() {
        for message in [
            "",
            "Fix a leak",
            "This is a functional change.",
            "No functional change, except that errors are logged.",
            "Other than that, no functional change.",
            "No change in behaviour for old clients.",
            "> No functional change.\n\nThat was wrong.",
            "By default, no functional change.",
            "If TLS is off, no functional change.",
            "No functional change when TLS is off.",
            "With the default settings there is no functional change.",
            "Add NFC support",
            "Add support for NFC",
            "Compose Unicode names (NFC)",
        ] {
            assert_eq!(find(message, ["parse.c"].into_iter()), None, "{message}");
        }
        assert_eq!(
            find("NFC: fix a leak", ["net/nfc/core.c"].into_iter()),
            None
        );
    }
}
