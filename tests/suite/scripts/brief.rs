//! The short cuts for short texts give what the functions in full give.

use super::load;
use crate::support::result;

#[test]
fn functions_of_short_texts_do_not_depend_on_the_optimiser() {
    let language = load(
        r#"S ::= (text=/[^;]*;/ part=/[^;]*;/ { show(text[:-1], part[:-1]) })*
           [Script]
           let all = ""
           fn escaped(text) { return tex(text) }
           fn bare(text) { return trim(text) }
           fn show(text, part) {
               let before = all
               all = (len(all) > 700 ? "" : all) + escaped(text)
               all += part
               all += "${part}${len(text)}${text}"
               print(tojson([split(text, part), find(text, part), part in text, replace(text, part, "+"), bare(text)]))
               print(tojson([starts(text, part), ends(text, part), test(text, /^a|ž.&$/), escaped(part), before, all]))
           }"#,
    );
    let mut random = fastrand::Rng::with_seed(1);
    let mut field = |longest: usize| -> String {
        let letters =
            (0..random.usize(..=longest)).map(|_| ['a', 'a', 'ž', ' ', '&', '\u{a0}', '\u{b}'][random.usize(..7)]);
        ["<".repeat(longest / 40), letters.collect(), ";".into()].concat()
    };
    let input: String = (0..400).flat_map(|round| [field([3, 12, 30, 500][round % 4]), field(2)]).collect();
    assert_eq!(result(&language, &input).lines().count(), 800);
}

#[test]
fn a_function_that_only_filters_can_be_replaced_and_still_fails_on_null() {
    let text = r#"S ::= { write(escaped("a"), escaped("&")); extend("[Script]\nfn escaped(t) { return upper(t) }") }
                        { write(escaped("b"), escaped("C")) } ("!" { escaped(null) })?
                  [Script]
                  fn escaped(text) { return tex(text) }"#;
    assert_eq!(result(&load(text), ""), r"a\&BC");
    assert!(result(&load(text), "!").starts_with("E8"));
}
