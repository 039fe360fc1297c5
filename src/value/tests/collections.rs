use fastrand::Rng;

use super::{DEEP, frees_all, nested, printed, value};
use crate::value::{Key, List, Map, Text, Value, held_text_bytes};

#[test]
fn a_list_behaves_as_a_vector_and_its_copies_stay_as_they_were() {
    frees_all(|| {
        let mut rng = Rng::with_seed(1);
        let (mut list, mut model, mut copies) = (List::EMPTY, Vec::new(), Vec::new());
        for round in 0..4000 {
            let grows = round % 1000 < 400;
            match rng.u8(..10) {
                0 => copies.push((list.clone(), model.clone())),
                1 => assert_eq!(list.pop(), model.pop()),
                _ if grows || model.is_empty() => {
                    list.push(Value::Int(round));
                    model.push(Value::Int(round));
                }
                choice => {
                    let at = if choice < 6 { 0 } else { rng.usize(..model.len()) };
                    assert_eq!(list.remove(at), model.remove(at));
                }
            }
        }
        copies.iter().for_each(|(list, model)| assert_eq!(list[..], model[..]));
    });
}

#[test]
fn a_map_keeps_the_order_of_first_insertion_through_removals() {
    for key_count in [6, 12, 20, 100] {
        frees_all(|| {
            let mut rng = Rng::with_seed(key_count);
            let (mut map, mut model, mut copies) = (Map::EMPTY, Vec::<(Text, Value)>::new(), Vec::new());
            for round in 0..3000 {
                let number = rng.u64(..key_count);
                let key = Text::from(format!("{number:0width$}", width = number as usize % 3 * 20).as_str());
                let at = model.iter().position(|(known, _)| *known == key);
                assert_eq!(map.get(key.flat()), at.map(|at| &model[at].1));
                if rng.u8(..10) < if round % 1000 < 500 { 2 } else { 9 } {
                    assert_eq!(map.remove(&key), at.map(|at| model.remove(at).1));
                } else {
                    map.insert(&Key::new(key.clone()), Value::Int(round));
                    let at = at.unwrap_or(model.len());
                    model.splice(at..model.len().min(at + 1), [(key, Value::Int(round))]);
                }
                copies.extend((round % 10 == 0).then(|| (map.clone(), model.clone())));
            }
            for (map, model) in copies {
                assert_eq!(map.len(), model.len());
                assert_eq!(Vec::from_iter(map.iter().map(|(key, value)| (key.text().clone(), value.clone()))), model);
            }
        });
    }
}

#[test]
fn a_queue_holds_no_more_than_its_members_need() {
    let (before, mut list, mut map) = (held_text_bytes(), List::from(vec![Value::Empty; 3]), Map::EMPTY);
    for round in 0..10_000 {
        list.push(Value::Int(round));
        list.remove(0);
        map.insert(round.to_string().as_bytes(), Value::Empty);
        map.remove((round - 10).to_string().as_bytes());
    }
    assert!(held_text_bytes() - before < 8000);
}

#[test]
fn a_deep_value_is_freed_in_a_loop_and_its_shared_parts_live_on() {
    frees_all(|| {
        let core = value(&nested(DEEP, "1"));
        let mut outer = core.clone();
        for _ in 0..DEEP {
            outer = Value::List(vec![outer.clone(), outer].into());
        }
        drop(outer);
        assert_eq!(printed(&core), nested(DEEP, "1"));
    });
}

#[test]
fn a_message_shows_only_the_beginning_of_a_large_value() {
    assert_eq!(value(&nested(DEEP, "1")).described(), r#"the list [{"a": […]}]"#);
    assert_eq!(value("[1, 2.5, null, true, 5]").described(), "the list [1, 2.5, null, true, …]");
    assert_eq!(Value::from("é".repeat(99).as_str()).described(), format!("the text \"{}…\"", "é".repeat(60)));
}
