use std::cmp::Ordering::{Equal, Greater, Less};

use super::{DEEP, done, nested, printed, refusal, value};
use crate::diagnostic::Code;
use crate::limits::Limits;
use crate::value::{Value, json, ops};

fn equal(left: &str, right: &str) -> bool {
    done(|allowance| ops::equal(&value(left), &value(right), allowance))
}

#[test]
fn equality_is_deep_and_knows_no_order_of_keys() {
    assert!(equal(r#"{"a": [1, {}], "b": null}"#, r#"{"b": null, "a": [1.0, {}]}"#));
    for (left, right) in [(r#"{"a": null}"#, r#"{"b": null}"#), ("[]", "{}"), ("1", r#""1""#), ("[[1], 2]", "[[1], 3]")]
    {
        assert!(!equal(left, right), "{left} == {right}");
    }
    assert!(equal(&nested(DEEP, "1"), &nested(DEEP, "1")));
    assert!(!equal(&nested(DEEP, "1"), &nested(DEEP, "2")));
}

#[test]
fn order_is_exact_and_deep() {
    let deep = |core: &str| format!("{}{core}{}", "[".repeat(DEEP), "]".repeat(DEEP));
    for (left, right, order) in [
        ("9007199254740993", "9007199254740992.0", Greater),
        ("9223372036854775807", "9223372036854775808.0", Less),
        ("-0.0", "0", Equal),
        (r#""z""#, r#""é""#, Less),
        ("[[1], 5]", "[[1, 0], 2]", Less),
        ("[null, 2]", "[null, 1]", Greater),
        (&deep("1"), &deep("2"), Less),
    ] {
        assert_eq!(done(|allowance| ops::compare(&value(left), &value(right), allowance)), order, "{left:.30}");
    }
}

#[test]
fn a_sort_is_stable() {
    let mut rng = fastrand::Rng::with_seed(2);
    for len in [0, 1, 2, 9, 200] {
        let mut pairs: Vec<(i64, i64)> = (0..len).map(|at| (rng.i64(0..10), at)).collect();
        let (keys, members): (Vec<_>, Vec<_>) =
            pairs.iter().map(|&(key, at)| (Value::Int(key), Value::Int(at))).unzip();
        let sorted = done(|allowance| ops::sorted_by_keys(&members, &keys, allowance));
        pairs.sort();
        assert_eq!(sorted[..], Vec::from_iter(pairs.iter().map(|&(_, at)| Value::Int(at))));
    }
}

#[test]
fn values_that_share_their_parts_exponentially_meet_the_limit_on_steps() {
    let doubled = || (0..100).fold(Value::Int(1), |half, _| Value::List(vec![half.clone(), half].into()));
    let (left, right, limits) = (doubled(), doubled(), &Limits { steps: 10_000, ..Limits::default() });
    assert_eq!(refusal(limits, |allowance| ops::equal(&left, &right, allowance)), Some(Code::Limit));
    assert_eq!(refusal(limits, |allowance| ops::compare(&left, &right, allowance)), Some(Code::Limit));
    assert_eq!(refusal(limits, |allowance| json::print(&left, allowance)), Some(Code::Limit));
}

#[test]
fn what_would_be_too_large_is_refused_before_it_is_made() {
    let (limits, mut text) = (&Limits::default(), Value::from("x"));
    let whole_range = refusal(limits, |allowance| ops::range(&Value::Int(i64::MIN), &Value::Int(i64::MAX), allowance));
    let doubling = refusal(limits, |allowance| {
        (0..100).try_for_each(|_| {
            let same = text.clone();
            ops::add_to(&mut text, &same, allowance)
        })
    });
    assert_eq!([whole_range, doubling], [Some(Code::Limit); 2]);
}

#[test]
fn arithmetic_refuses_what_has_no_result() {
    let (least, minus_one) = (&Value::Int(i64::MIN), &Value::Int(-1));
    let results = [
        ops::divide(least, minus_one),
        ops::negate(least),
        ops::multiply(&Value::Real(1e308), &Value::Int(10)),
        ops::remainder(minus_one, &Value::Real(0.0)),
    ];
    assert_eq!(results.map(|result| result.unwrap_err().code()), [Some(Code::Arithmetic); 4]);
    assert_eq!(ops::remainder(least, minus_one).ok(), Some(Value::Int(0)));
    assert_eq!(ops::subtract(&"2".into(), minus_one).unwrap_err().code(), Some(Code::WrongType));
}

#[test]
fn an_assignment_changes_only_its_own_copy() {
    let original = value(r#"{"a": [1, 2]}"#);
    let mut copy = original.clone();
    done(|allowance| {
        *ops::place(ops::member_place(&mut copy, &"a".into(), allowance)?, &Value::Int(-1), allowance)? = "x".into();
        ops::place(ops::place(&mut copy, &Value::Int(12), allowance)?, &"b".into(), allowance).map(drop)
    });
    assert_eq!([printed(&original), printed(&copy)], [r#"{"a":[1,2]}"#, r#"{"a":[1,"x"],"12":{"b":null}}"#]);
}
