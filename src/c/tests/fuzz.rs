//! Seeded damage to valid C. Whatever comes of it, the reader neither panics nor loses a jump.

use fastrand::Rng;

use super::{EVERYTHING, MAIN, version_of, with_room};
use crate::c::text::{Lexer, Source};
use crate::c::{ItemKind, Namespace, Reading};
use crate::options::Options;

const SAMPLE: &str = "#include \"main.c\" \n #pragma once \n #ifdef A \n #define M(x, ...) x ## _ ( #x __VA_OPT__ ( , ) __VA_ARGS__ ) \n #elif B > 1 \n #define M N \n #endif \n \
    typedef struct s { int x : 2 ; union { T * p ; } ; } t ; enum e { X = 1 , Y } ; static int v [ 2 ] = { [ 0 ] = 1 , . a = { 2 } } ; \n \
    int k ( a ) char * a ; { return sizeof ( t ) ; } \n \
    API int f ( t * p , int ( * c ) ( void ) ) { T q = ( T ) & p ; EACH ( q , p ) { M ( a , 1 ) ; } \n \
    if ( p -> x \n #if defined ( C ) \n && call1 ( ) \n #endif \n ) call2 ( \"s\" S , 'c' ) ; else do { l : goto l ; } while ( 0 ) ; \n \
    switch ( q ? : 1 ) { case 1 ... 2 : default : asm ( \"\" : \"=r\" ( q ) ) ; } for ( int i = 0 ; ; i ++ ) [[ x ]] call3 ( ( { 1 ; } ) ) ; } \n";

const EXTRA: [&str; 16] = [
    "\n #else \n",
    "\n #endif \n",
    "\n #ifdef D \n",
    "\n #define",
    "\n #error \n",
    "\n #pragma p \n",
    "/*",
    "\"",
    "\\",
    "é",
    "__attribute__",
    "typeof",
    "_Generic",
    "__try",
    "offsetof",
    "_Pragma",
];

fn rounds() -> u64 {
    std::env::var("FUZZ").map_or(1_500, |count| count.parse().unwrap())
}

fn damaged(rng: &mut Rng) -> String {
    let mut words: Vec<&str> = SAMPLE
        .split(' ')
        .skip(if rng.u8(..20) == 0 { 0 } else { 3 })
        .collect();
    for _ in 0..rng.usize(..6) {
        let [here, there] = [(); 2].map(|()| rng.usize(..words.len()));
        match rng.u8(..5) {
            0 => drop(words.remove(here)),
            1 => words.swap(here, there),
            2 => words.insert(here, words[there]),
            3 => words[here] = words[there],
            _ => words.insert(here, rng.choice(EXTRA).unwrap()),
        }
    }
    words.join(" ")
}

/// Returns how many functions were read.
fn read_all(text: &str) -> usize {
    let version = version_of(&[(MAIN, text.as_bytes())], &Options::default());
    let (Ok(file), Ok(unit)) = (version.file(MAIN), version.unit(MAIN)) else {
        return 0;
    };
    let mut count = 0;
    for item in file.items() {
        let _ = (
            file.text(item),
            unit.fingerprint(item),
            [Namespace::Ordinary, Namespace::Tag].map(|space| unit.lookup(space, &item.name)),
        );
        let Some(Ok(function)) = (item.kind == ItemKind::Function)
            .then(|| unit.function(&item.name, &Reading::default()))
            .flatten()
        else {
            continue;
        };
        let shown: String = function
            .variants
            .iter()
            .map(|syntax| syntax.written(&syntax.origin(EVERYTHING)) + &syntax.expanded(EVERYTHING))
            .collect();
        let kept: String = function
            .variants
            .iter()
            .map(|syntax| syntax.spelled(EVERYTHING))
            .collect();
        // These tokens are whole statements, which no damage elsewhere can excuse leaving out.
        if file
            .text(item)
            .contains("do { l : goto l ; } while ( 0 ) ;")
            && !text.contains("#error")
            && !file.text(item).contains("#define")
            && text.matches('#').count() <= SAMPLE.matches('#').count()
            && !kept.contains("__tdf_absent")
        {
            assert!(kept.contains("goto"), "{shown}");
        }
        count += 1;
    }
    count
}

/// `FUZZ=1000000` makes it a long run.
#[test]
fn damaged_code_is_read_or_refused() {
    with_room(|| {
        let read = (0..rounds()).map(|seed| {
            let text = damaged(&mut Rng::with_seed(seed));
            std::panic::catch_unwind(|| read_all(&text))
                .unwrap_or_else(|_| panic!("seed {seed}:\n{text}"))
        });
        assert!(read.sum::<usize>() as u64 > rounds());
    });
}

#[test]
fn any_bytes_have_tokens_that_lie_in_order() {
    const BYTES: &[u8] = b"#%:<>\\\n\r\"'/*.0eLu8 +(\xef\xbb\xbf\xc2\xa0\x95\xf4\x8f\xff\xfe";
    for seed in 0..10 * rounds() {
        let rng = &mut Rng::with_seed(seed);
        let bytes: Vec<u8> = (0..rng.usize(..24))
            .map(|_| *rng.choice(BYTES).unwrap())
            .collect();
        let Ok(source) = Source::decode(&bytes) else {
            continue;
        };
        let mut end = 0;
        for lexeme in Lexer::file(&source.text) {
            assert!(
                end <= lexeme.start && !lexeme.text(&source.text).is_empty(),
                "{bytes:?}"
            );
            end = lexeme.end;
        }
        if seed % 10 == 0 {
            read_all(&source.text);
        }
    }
}
