//! Text of the manual, for showing elsewhere.

/// Each link is replaced by its label.
pub fn without_links(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some((before, rest)) = text.split_once("](")
        && let Some(((start, label), (_, after))) = before.rsplit_once('[').zip(rest.split_once(')'))
    {
        plain.extend([start, label]);
        text = after;
    }
    plain + text
}
