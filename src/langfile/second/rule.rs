//! A rule of edition 2: its head, its alternatives, and the captures and suffixes around its items.

use super::habits;
use super::head::{Head, name_length};
use crate::definition::{
    Alternative, Expr, Item, Keeps, Name, Named, NonterminalId, Part, PartKind, Repetition, Space, Written, abridged,
    defined_twice,
};
use crate::diagnostic::{Diagnostic, Result, Site};
use crate::langfile::cursor::{Cursor, is_word_character, malformed};
use crate::langfile::editor::{Editor, ITEM_COST, Purpose};
use crate::langfile::rule::too_deep;
use crate::script::read_result;

const SIGNS: [(&str, Keeps); 4] =
    [("=", Keeps::Value), ("[]=", Keeps::Member), ("+=", Keeps::More), (":=", Keeps::Span)];

/// How much a part of a rule comes to.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    height: usize,
    /// The items of its lowered form, which has the item of a separated list twice.
    items: usize,
}

impl Size {
    pub const ITEM: Size = Size { height: 1, items: 1 };

    fn beside(self, other: Size) -> Size {
        Size { height: self.height.max(other.height), items: self.items.saturating_add(other.items) }
    }

    fn wrapped(self) -> Size {
        Size { height: self.height + 1, ..self }
    }
}

impl Editor<'_> {
    /// Takes in what the head of a rule says of its nonterminal. Calls are read by that, wherever they stand.
    pub fn declare_head(&mut self, line: &Site) -> Result<()> {
        let Some(head) = Head::of(line.text()) else { return Ok(()) };
        let left = self.subject(Space::Nonterminal, &line.part(head.name))?;
        if head.overrides {
            self.definition.forget_heads(left.id);
        }
        if let Some((spacing, word)) = head.spacing {
            self.definition.set_spacing(&left, spacing, &line.part(word))?;
        }
        let parameters = head.parameters.map_or(Ok(Vec::new()), |list| parameters(&line.part(list)))?;
        self.definition.set_parameters(&left, parameters, &line.part(0..head.end - "::=".len()).trimmed())
    }

    pub fn written_production(&mut self, line: &Site) -> Result<()> {
        if self.purpose == Purpose::Add {
            self.declare_head(line)?;
        }
        let (written, overrides) = self.written(line)?;
        if self.spoiled {
            return Ok(());
        }
        if overrides {
            self.override_rules(&written.left, line);
        }
        self.definition.add_written(written)
    }

    pub fn remove_written_production(&mut self, line: &Site) -> Result<()> {
        let (written, _) = self.written(line)?;
        self.definition.remove_written(written)
    }

    fn written(&mut self, line: &Site) -> Result<(Written, bool)> {
        let head = Head::of(line.text()).ok_or_else(|| habits::no_head(line))?;
        let left: Named<NonterminalId> = self.subject(Space::Nonterminal, &line.part(head.name))?;
        let mut cursor = self.cursor(line);
        cursor.at = head.end;
        let known = self.errors.len();
        // In a rule that is malformed, what looked like a name may be none.
        let read = self.written_alternatives(&mut cursor, 1);
        let (alternatives, _) = read.inspect_err(|_| self.take_back_errors_on_line(known, &cursor.here()))?;
        if !cursor.is_done() {
            let error = malformed("`)` closes no group").at(&cursor.here(), "no `(` before it");
            return Err(error.help(r#"for the character, write `")"`"#));
        }
        Ok((Written { left, alternatives, site: line.clone(), classic: None }, head.overrides))
    }

    fn take_back_errors_on_line(&mut self, from: usize, site: &Site) {
        let line = site.place().line;
        let later = self.errors.split_off(from);
        self.errors.extend(later.into_iter().filter(|error| error.place().is_none_or(|place| place.line != line)));
    }

    /// Reads alternatives up to a `)` or the end. `depth` counts the levels around their items.
    pub(super) fn written_alternatives(
        &mut self,
        cursor: &mut Cursor,
        depth: usize,
    ) -> Result<(Vec<Alternative>, Size)> {
        let (mut alternatives, mut size) = (Vec::new(), Size::default());
        loop {
            let (alternative, own_size) = self.alternative(cursor, depth)?;
            self.spend(ITEM_COST, &alternative.site)?;
            alternatives.push(alternative);
            size = size.beside(own_size);
            if !cursor.eat("|") {
                return Ok((alternatives, size.wrapped()));
            }
        }
    }

    fn alternative(&mut self, cursor: &mut Cursor, depth: usize) -> Result<(Alternative, Size)> {
        let mut alternative = Alternative::new(Vec::new(), cursor.since(cursor.at));
        self.skip_between_items(cursor);
        let (start, mut size) = (cursor.at, Size::default());
        while !matches!(cursor.peek(), None | Some('|' | ')')) {
            if let Some(result) = &alternative.result {
                return Err(habits::after_result(cursor, &result.site));
            } else if cursor.eat("=>") {
                let rest = cursor.rest();
                alternative.result = Some(cursor.read(read_result).map_err(|error| habits::in_result(error, rest))?);
            } else if cursor.sees("%") {
                self.annotation(cursor, &mut alternative, depth)?;
            } else {
                let (part, part_size) = self.element_or_stray(cursor, depth)?;
                let is_first = depth == 1 && alternative.parts.is_empty();
                if !is_first && matches!(part.kind, PartKind::Item(Item::Error(_))) {
                    return Err(misplaced_error(&part.site));
                }
                alternative.parts.push(part);
                size = size.beside(part_size);
            }
            alternative.site = cursor.since(start).trimmed();
            self.skip_between_items(cursor);
        }
        Ok((alternative, size))
    }

    /// A setting or a function that lacks its header reads as items, and gets one error for all of them.
    fn element_or_stray(&mut self, cursor: &mut Cursor, depth: usize) -> Result<(Part, Size)> {
        let (start, known, was_spoiled) = (cursor.at, self.errors.len(), std::mem::take(&mut self.spoiled));
        let read = self.written_element(cursor, depth);
        let stray = (read.is_err() || self.spoiled).then(|| habits::stray_line(cursor, start)).flatten();
        self.spoiled |= was_spoiled;
        let Some(error) = stray else { return read };
        self.errors.truncate(known);
        self.definition.excuse_scripts();
        Err(error)
    }

    fn skip_between_items(&mut self, cursor: &mut Cursor) {
        cursor.skip_white();
        if let Some(hidden) = habits::doubtful_comment(cursor) {
            self.warn(|| hidden);
        }
        cursor.skip_blank();
    }

    /// Reads `%prec NAME` or `%weak`.
    fn annotation(&mut self, cursor: &mut Cursor, alternative: &mut Alternative, depth: usize) -> Result<()> {
        let start = cursor.at;
        cursor.bump();
        let word = cursor.skip_while(is_word_character);
        let site = cursor.since(start);
        match word {
            "prec" | "weak" if depth > 1 => {
                let error = malformed(format!("`%{word}` cannot stand in a group")).at(&site, "a group ends nothing");
                return Err(error.help("put it in an alternative of the rule itself"));
            }
            "weak" => alternative.weak = true,
            "prec" if alternative.prec.is_some() => {
                return Err(malformed("an alternative has one `%prec`").at(&site, "a second one").help("remove one"));
            }
            "prec" => {
                cursor.skip_blank();
                let from = cursor.at;
                let level = self.ranked_terminal(cursor)?;
                self.ranked_by_rules.push((level.id, cursor.since(from)));
                alternative.prec = Some(level);
            }
            _ => return Err(habits::unknown_directive(&site)),
        }
        Ok(())
    }

    /// Reads an item, with the capture or look ahead before it and the suffixes after it.
    fn written_element(&mut self, cursor: &mut Cursor, depth: usize) -> Result<(Part, Size)> {
        let start = cursor.at;
        if depth >= Expr::MAX_DEPTH {
            return Err(too_deep(&cursor.here()));
        }
        let capture = capture_sign(cursor)?;
        let negated = cursor.sees("!");
        if capture.is_none() && (cursor.sees("&{") || !(cursor.eat("&") || cursor.eat("!"))) {
            return self.suffixed(cursor, depth);
        }
        cursor.skip_blank();
        let (inner, size) = self.written_element(cursor, depth + 1)?;
        let inner = without_error(inner)?;
        let kind = match capture {
            Some((variable, keeps)) => {
                self.variables_set.insert(variable.clone());
                PartKind::Capture { variable, keeps, inner }
            }
            None => PartKind::Ahead { negated, inner },
        };
        Ok((Part { kind, site: cursor.since(start) }, size.wrapped()))
    }

    fn suffixed(&mut self, cursor: &mut Cursor, depth: usize) -> Result<(Part, Size)> {
        let start = cursor.at;
        let (mut part, mut size) = self.written_item(cursor, depth)?;
        loop {
            let end = cursor.at;
            self.spend(ITEM_COST, &part.site)?;
            if depth + size.height > Expr::MAX_DEPTH {
                return Err(too_deep(&part.site));
            }
            cursor.skip_blank();
            let Some(sign) = ["**", "++", "?", "*", "+"].into_iter().find(|sign| cursor.eat(sign)) else {
                cursor.at = end;
                return Ok((part, size));
            };
            if let PartKind::Repeat { separator: Some(_), .. } = part.kind {
                let error = malformed(format!("`{sign}` after a separated list"))
                    .at(&cursor.since(end).trimmed(), "of which part?");
                return Err(error.help("put parentheses around the separator, or around the whole list"));
            }
            if sign == "?" && cursor.at == end + 1 && matches!(part.kind, PartKind::Repeat { .. }) {
                self.warn(|| {
                    let warning = Diagnostic::warning("`?` does not make a repetition lazy");
                    let help = "only a pattern can be, as in `/<.*?>/`; for an optional repetition, write `*`";
                    warning.at(&cursor.since(end), "this makes it optional").help(help)
                });
            }
            let repetition = match sign {
                // It is optional already.
                "?" if matches!(part.kind, PartKind::MaybeEmpty(_)) => continue,
                "?" => Repetition::Optional,
                "*" | "**" => Repetition::Any,
                _ => Repetition::AtLeastOne,
            };
            let separator = if sign.len() == 2 { Some(self.separator(cursor, &part, &mut size, depth)?) } else { None };
            let site = cursor.since(start);
            if sign == "**" && matches!(part.kind, PartKind::MaybeEmpty(_)) {
                self.warn(|| {
                    let warning = Diagnostic::warning("no field and one empty field look alike");
                    warning.at(&site, "its pattern can match empty text").help("write `++` for `**`")
                });
            }
            let kind = PartKind::Repeat { inner: without_error(part)?, repetition, separator };
            (part, size) = (Part { kind, site }, size.wrapped());
        }
    }

    /// Reads the item after `**` or `++`. `size` is that of `item`, and becomes that of the list.
    fn separator(&mut self, cursor: &mut Cursor, item: &Part, size: &mut Size, depth: usize) -> Result<Box<Part>> {
        cursor.skip_blank();
        if matches!(cursor.peek(), None | Some('|' | ')' | '=')) {
            let help =
                r#"`x ** ","` is any number of `x` with commas between; with nothing between, write `x*` or `x+`"#;
            return Err(cursor.expected("a separator").help(help));
        }
        self.spend(size.items.saturating_mul(ITEM_COST), &item.site)?;
        let (separator, own_size) = self.written_item(cursor, depth + 1)?;
        *size = size.beside(*size).beside(own_size).wrapped();
        without_error(separator)
    }
}

/// Reads `name=` or one of its kin, if that is next.
fn capture_sign(cursor: &mut Cursor) -> Result<Option<(Name, Keeps)>> {
    let (name, after) = cursor.rest().split_at(name_length(cursor.rest()));
    let after = after.trim_start_matches([' ', '\t']);
    let is_next = |sign: &str| after.strip_prefix(sign).is_some_and(|rest| !rest.starts_with('>'));
    let Some((sign, keeps)) = SIGNS.into_iter().find(|(sign, _)| !name.is_empty() && is_next(sign)) else {
        return Ok(None);
    };
    let variable = variable_name(&cursor.span(cursor.at, cursor.at + name.len()))?;
    cursor.at += cursor.rest().len() - after.len() + sign.len();
    Ok(Some((variable, keeps)))
}

fn variable_name(site: &Site) -> Result<Name> {
    let name = site.text();
    if name_length(name) == name.len() && !name.is_empty() && !name.contains('-') {
        return Ok(Name::new(name));
    }
    let message = if name.is_empty() {
        "a name is missing".into()
    } else {
        format!("`{}` cannot name a variable", abridged(name))
    };
    Err(malformed(message).at(site, "expected a name").help("a variable's name is letters, digits and `_`"))
}

/// The names in `a, b`.
fn parameters(list: &Site) -> Result<Vec<Name>> {
    let mut seen: indexmap::IndexMap<Name, Site> = indexmap::IndexMap::new();
    let mut start = 0;
    for piece in list.text().split(',').filter(|_| !list.text().trim().is_empty()) {
        let site = list.part(start..start + piece.len()).trimmed();
        start += piece.len() + 1;
        if let Some(first) = seen.insert(variable_name(&site)?, site.clone()) {
            return Err(defined_twice(&format!("the parameter `{}`", abridged(site.text())), &site, Some(&first)));
        }
    }
    Ok(seen.into_keys().collect())
}

fn without_error(part: Part) -> Result<Box<Part>> {
    if matches!(part.kind, PartKind::Item(Item::Error(_))) { Err(misplaced_error(&part.site)) } else { Ok(part.into()) }
}

fn misplaced_error(site: &Site) -> Diagnostic {
    malformed("`error` must begin an alternative of a rule")
        .at(site, "not here")
        .help(r#"give the record a rule of its own, as in `LINE ::= … | error "\n"`; after it, `$` is the bad text"#)
}
