use fastrand::Rng;

use super::{DEEP, done, frees_all, within};
use crate::limits::Limits;
use crate::value::map::Lookup;
use crate::value::{Filter, Text, Value, find_bytes, held_text_bytes, ops};

fn random_string(rng: &mut Rng) -> String {
    let letters = [&['a', 'b'][..], &['a', 'é', '€', '😀']][rng.usize(..2)];
    let len = [3, 30, 700][rng.usize(..3)];
    (0..rng.usize(..len)).map(|_| letters[rng.usize(..letters.len())]).collect()
}

fn assert_reads_as(text: &Text, model: &str, rng: &mut Rng) {
    assert_eq!(text.as_str(), model);
    assert_eq!(text.key_hash(), model.as_bytes().key_hash());
    // Reading by position changes a text's shape, so some are left unread.
    if rng.bool() {
        let starts: Vec<usize> = model.char_indices().map(|(at, _)| at).chain([model.len()]).collect();
        let position = rng.usize(..starts.len());
        assert_eq!(text.offset_of(position), starts[position]);
        assert_eq!(text.position_of(starts[position]), position);
        assert_eq!(text.char_count(), starts.len() - 1);
        assert_eq!(text.offset_of(usize::MAX), model.len());
    }
}

#[test]
fn texts_that_share_parts_behave_as_strings() {
    for seed in 0..40 {
        frees_all(|| {
            let rng = &mut Rng::with_seed(seed);
            let mut texts = vec![(Text::EMPTY, String::new()); 3];
            for _ in 0..60 {
                let (other, other_model) = texts[rng.usize(..3)].clone();
                let (text, model) = &mut texts[rng.usize(..3)];
                match rng.u8(..5) {
                    0 if model.len() < 5000 => {
                        done(|allowance| ops::append(text, &other, allowance));
                        *model += &other_model;
                    }
                    1 => (*text, *model) = (other, other_model),
                    2 => {
                        let mut ends =
                            [0; 2].map(|_| crate::text::boundary_before(model.as_bytes(), rng.usize(..=model.len())));
                        ends.sort();
                        (*text, *model) = (text.part(ends[0]..ends[1]), model[ends[0]..ends[1]].into());
                    }
                    _ => {
                        drop(other);
                        let more = random_string(rng);
                        text.push(&more.as_str().into());
                        *model += &more;
                    }
                }
                texts.iter().for_each(|(text, model)| assert_reads_as(text, model, rng));
            }
        });
    }
}

#[test]
fn a_part_of_a_medium_text_takes_no_heap_and_does_not_write_into_the_whole() {
    frees_all(|| {
        let letters = "abcdefghij".repeat(10);
        let whole = Text::from(letters.as_str());
        let before = held_text_bytes();
        let mut part = whole.part(10..50);
        assert_eq!(held_text_bytes(), before);
        part.push_bytes(b"!");
        assert_eq!((whole.as_str(), part.as_str()), (letters.as_str().into(), format!("{}!", &letters[10..50]).into()));
    });
}

#[test]
fn a_text_that_grows_by_modest_pieces_stays_in_one_and_a_vast_piece_is_shared() {
    let piece = |len: usize| Text::from("x".repeat(len).as_str());
    let mut text = piece(1000);
    (0..200).for_each(|_| done(|it| ops::append(&mut text, &piece(1000), it)));
    assert!(text.is_flat());
    done(|it| ops::append(&mut text, &piece(100_000), it));
    assert!(!text.is_flat());
}

#[test]
fn a_slice_near_an_end_does_not_count_a_long_text() {
    let text = Value::from("aé".repeat(5000).as_str());
    let slice = |from, to| done(|it| ops::slice(&text, Some(&Value::Int(from)), Some(&Value::Int(to)), it));
    assert_eq!([slice(1, 4), slice(-3, i64::MAX), slice(700, 2)], ["éaé".into(), "éaé".into(), "".into()]);
    assert_eq!(slice(41, -41), format!("é{}a", "aé".repeat(4958)).as_str().into());
    assert_eq!(text.text().and_then(Text::known_char_count), None);
}

#[test]
fn a_text_that_is_wrapped_again_and_again_is_read_and_freed_in_a_loop() {
    frees_all(|| {
        let mut text = Text::from("x".repeat(Text::SHARED_FROM).as_str());
        for _ in 0..DEEP {
            let inner = std::mem::replace(&mut text, "(".into());
            text.push(&inner);
        }
        assert_eq!(text.as_str().find('x'), Some(DEEP));
    });
}

#[test]
fn a_scan_by_position_pays_nothing_for_the_length_of_the_text() {
    const PAIRS: usize = 10_000;
    let text = Value::from("é,".repeat(PAIRS).as_str());
    let (commas, steps) = within(&Limits::default(), |allowance| {
        let mut commas = 0;
        for at in (0..2 * PAIRS as i64).map(Value::Int) {
            let rest = ops::slice(&text, Some(&at), None, allowance)?;
            assert_eq!(ops::index(&rest, &Value::Int(0), allowance)?, ops::index(&text, &at, allowance)?);
            commas += usize::from(ops::index(&text, &at, allowance)? == ",".into());
        }
        Ok(commas)
    });
    assert_eq!((commas.ok(), steps), (Some(PAIRS), 0));
}

#[test]
fn a_piece_is_found_wherever_it_stands() {
    for part in ["", "b", "ab", "aaaaaaab", "aaaaaaaaaaaab"] {
        for before in (0..20).chain(Text::SHARED_FROM - 15..Text::SHARED_FROM + 15) {
            let text = "a".repeat(before) + "b";
            assert_eq!(done(|allowance| find_bytes(text.as_bytes(), part.as_bytes(), allowance)), text.find(part));
        }
    }
}

fn filtered(filter: Filter, text: &str) -> String {
    done(|allowance| filter.filtered(&text.into(), &mut b"stale".into(), allowance)).as_str().into()
}

#[test]
fn csv_guards_formulas_and_not_the_numbers_of_any_locale() {
    for number in ["-1", "-1.5", "-1,5", "+1e3", "-1 234,5", "-1'234.5", "-1.234,5", "-12,34,567"] {
        assert_eq!(filtered(Filter::Csv, number).trim_matches('"'), number);
    }
    for formula in ["=1", "@A1", "-", "-1+2", "-1,5+A1", "-1e", "+1 2", " =1", "\t1", "-inf", "-1,2,3"] {
        assert_eq!(filtered(Filter::Csv, formula).trim_matches('"'), format!("'{formula}"));
        assert_eq!(filtered(Filter::Field, formula).trim_matches('"'), formula);
    }
}

#[test]
fn the_quick_test_of_a_filter_agrees_with_the_filter() {
    let singles = (0..=255).map(char::from).chain(['\u{2003}', '\u{fffe}', '\u{ffff}']);
    for text in singles.flat_map(|single| [format!("{single}"), format!("a{single}b"), format!("{single}=")]) {
        for (name, filter) in Filter::ALL {
            let mut applied = Vec::new();
            filter.apply(text.as_bytes(), &mut applied);
            assert_eq!(filtered(filter, &text).as_bytes(), applied, "{text:?}|{name}");
        }
    }
}
