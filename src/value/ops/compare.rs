//! `==`, `<` and sorting, on values of any depth. Each pair of members costs a step, so values that share their
//! parts exponentially meet the limit.

use std::cmp::Ordering;

use super::mismatch;
use crate::diagnostic::Result;
use crate::value::{Allowance, List, Map, Text, Value};

/// Members of two lists or maps that are still to be compared.
enum Rest<'v> {
    Lists(&'v [Value], &'v [Value]),
    Maps(&'v Map, &'v Map, usize),
}

#[inline]
pub(crate) fn equal(left: &Value, right: &Value, allowance: &Allowance) -> Result<bool> {
    match (left, right) {
        (Value::List(_), Value::List(_)) | (Value::Map(_), Value::Map(_)) => equal_deeply(left, right, allowance),
        _ => equal_leaves(left, right, allowance),
    }
}

#[inline]
fn equal_leaves(left: &Value, right: &Value, allowance: &Allowance) -> Result<bool> {
    Ok(match (left, right) {
        (Value::Id(left @ Text::Short(..)), Value::Id(right)) => left == right,
        (Value::Str(left) | Value::Id(left), Value::Str(right) | Value::Id(right)) if left.len() != right.len() => {
            false
        }
        _ => order_of_leaves(left, right, allowance)?.map_or_else(|| left == right, Ordering::is_eq),
    })
}

fn equal_deeply<'v>(mut left: &'v Value, mut right: &'v Value, allowance: &Allowance) -> Result<bool> {
    let mut open = Vec::new();
    loop {
        allowance.spend(1)?;
        match (left, right) {
            (Value::List(left), Value::List(right)) if left.len() == right.len() => {
                open.extend((left.as_ptr() != right.as_ptr()).then_some(Rest::Lists(left, right)));
            }
            (Value::Map(left), Value::Map(right)) if left.len() == right.len() => {
                open.extend((!left.is_same(right)).then_some(Rest::Maps(left, right, 0)));
            }
            _ if equal_leaves(left, right, allowance)? => {}
            _ => return Ok(false),
        }
        (left, right) = loop {
            match open.pop() {
                None => return Ok(true),
                Some(Rest::Lists([left, lefts @ ..], [right, rights @ ..])) => {
                    open.extend((!lefts.is_empty()).then_some(Rest::Lists(lefts, rights)));
                    break (left, right);
                }
                Some(Rest::Lists(..)) => {}
                Some(Rest::Maps(lefts, rights, mut cursor)) => {
                    let Some((key, left)) = lefts.next(&mut cursor) else { continue };
                    allowance.spend_on_bytes(key.text().len())?;
                    let Some(right) = rights.get(key) else { return Ok(false) };
                    open.push(Rest::Maps(lefts, rights, cursor));
                    break (left, right);
                }
            }
        };
    }
}

/// The order of two numbers or two texts.
#[inline]
fn order_of_leaves(left: &Value, right: &Value, allowance: &Allowance) -> Result<Option<Ordering>> {
    Ok(match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
        (Value::Real(left), Value::Real(right)) => left.partial_cmp(right),
        (&Value::Int(left), &Value::Real(right)) => order_of_mixed(left, right),
        (&Value::Real(left), &Value::Int(right)) => order_of_mixed(right, left).map(Ordering::reverse),
        _ => match (left.any_text(), right.any_text()) {
            (Some(left), Some(right)) => {
                Some(order_of_bytes(allowance.bytes(&left)?, allowance.bytes(&right)?, allowance)?)
            }
            _ => None,
        },
    })
}

/// It pays only for the beginning that the two share.
#[inline]
fn order_of_bytes(mut left: &[u8], mut right: &[u8], allowance: &Allowance) -> Result<Ordering> {
    const PART: usize = 256;
    if std::ptr::eq(left, right) {
        return Ok(Ordering::Equal);
    }
    while left.len().min(right.len()) > PART && left[..PART] == right[..PART] {
        allowance.spend_on_bytes(PART)?;
        (left, right) = (&left[PART..], &right[PART..]);
    }
    Ok(left.cmp(right))
}

/// Exact, though a large integer has no real of its own.
fn order_of_mixed(integer: i64, real: f64) -> Option<Ordering> {
    Some((integer as f64).partial_cmp(&real)?.then(i128::from(integer).cmp(&(real as i128))))
}

/// The order for `< <= > >=`. Two lists are ordered by the first members that differ.
#[inline]
pub(crate) fn compare(left: &Value, right: &Value, allowance: &Allowance) -> Result<Ordering> {
    match (left, right) {
        (Value::List(left), Value::List(right)) => order_of_lists(left, right, allowance),
        _ => order_of_leaves(left, right, allowance)?.ok_or_else(|| unordered(left, right)),
    }
}

#[cold]
fn unordered(left: &Value, right: &Value) -> crate::diagnostic::Diagnostic {
    mismatch("order", left, right, "only two numbers, two texts or two lists have an order")
}

fn order_of_lists<'v>(mut lefts: &'v [Value], mut rights: &'v [Value], allowance: &Allowance) -> Result<Ordering> {
    let mut open = Vec::new();
    loop {
        allowance.spend(1)?;
        let ([left, other_lefts @ ..], [right, other_rights @ ..]) = (lefts, rights) else {
            match open.pop() {
                Some(outer) if lefts.len() == rights.len() => (lefts, rights) = outer,
                _ => return Ok(lefts.len().cmp(&rights.len())),
            }
            continue;
        };
        (lefts, rights) = (other_lefts, other_rights);
        if let (Value::List(left), Value::List(right)) = (left, right) {
            open.push((lefts, rights));
            (lefts, rights) = (left, right);
            continue;
        }
        match order_of_leaves(left, right, allowance)? {
            Some(Ordering::Equal) => {}
            Some(order) => return Ok(order),
            None if equal(left, right, allowance)? => {}
            None => return Err(unordered(left, right)),
        }
    }
}

/// The members in the stable order of their keys, of which there is one for each.
pub(crate) fn sorted_by_keys(members: &[Value], keys: &[Value], allowance: &Allowance) -> Result<List> {
    debug_assert_eq!(members.len(), keys.len());
    allowance.make_members(members.len() + members.len() / 2)?;
    let mut order: Vec<usize> = (0..keys.len()).collect();
    merge_sort(&mut order, &mut Vec::new(), &|left, right| {
        allowance.spend(1)?;
        // Asked this way round, an error names the two in the order of the list.
        compare(&keys[left], &keys[right], allowance).map(Ordering::is_le)
    })?;
    Ok(order.into_iter().map(|at| members[at].clone()).collect())
}

/// The standard sort cannot be stopped by an error or a limit. This one recurs as deep as the length's logarithm.
fn merge_sort(
    order: &mut [usize],
    spare: &mut Vec<usize>,
    in_order: &impl Fn(usize, usize) -> Result<bool>,
) -> Result<()> {
    let middle = order.len() / 2;
    if middle == 0 {
        return Ok(());
    }
    merge_sort(&mut order[..middle], spare, in_order)?;
    merge_sort(&mut order[middle..], spare, in_order)?;
    if order.len() > 8 && in_order(order[middle - 1], order[middle])? {
        return Ok(());
    }
    spare.clear();
    spare.extend_from_slice(&order[..middle]);
    let (mut left, mut right) = (0, middle);
    while left < middle {
        let takes_left = right == order.len() || in_order(spare[left], order[right])?;
        order[left + right - middle] = if takes_left { spare[left] } else { order[right] };
        (left, right) = (left + usize::from(takes_left), right + usize::from(!takes_left));
    }
    Ok(())
}
