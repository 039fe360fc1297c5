//! `[Tables]`, and blocks of text.

use super::{language, reported};
use crate::definition::Piece;

fn rows(tables: &str) -> Vec<String> {
    let definition = language(&format!("[Productions]\nS ::=\n[Tables]\n{tables}"));
    let shown = definition.tables.iter().map(|((table, key), row)| format!("{table}[{key}]={}", row.value));
    let mut rows: Vec<String> = shown.collect();
    rows.sort();
    rows
}

#[test]
fn a_row_gives_its_text_to_each_of_its_keys() {
    assert_eq!(
        rows("#a\none, two words = x = \"y\" ; z\n\"#,\" =\n#b\none := <\" \" \\n>"),
        ["a[#,]=", "a[one]=x = \"y\" ; z", "a[two words]=x = \"y\" ; z", "b[one]= \n"]
    );
}

#[test]
fn a_block_keeps_its_lines_as_they_are() {
    let text = "  \\\\ \"$x\" A10\n\n; kept\n[Symbols]\n#b\n";
    assert_eq!(rows(&format!("#a\nk := <<END\n{text}END\nl := <<END\nEND")), [&format!("a[k]={text}"), "a[l]="]);
    let definition = language(&format!("[Productions]\nS ::= <k>\n[OutShapes]\nk := <<END\n{text}  END\n"));
    assert_eq!(*definition.out_shapes.values().next().unwrap().pieces, [Piece::Text(text.into())]);
}

#[test]
fn a_block_drops_white_space_at_the_ends_of_its_lines() {
    assert_eq!(rows("#a\nk := <<END \n x \t\nEND "), ["a[k]= x\n"]);
}

#[test]
fn mistakes_are_marked() {
    for (tables, mark) in [
        ("k = v", "E11 6 k = v"),
        ("#a\nk", "E11 7"),
        ("#a\nk, = v", "E11 7 ="),
        ("#a\nk = v\nk = w", "E14 8 k"),
        ("#a\nk := <\"v\" $>", "E11 7 <\"v\" $>"),
        ("#a\nk := <<END\ntext", "E11 7 <<END"),
    ] {
        assert_eq!(reported(&format!("[Productions]\nS ::=\n[Tables]\n{tables}")), [mark], "{tables}");
    }
}
