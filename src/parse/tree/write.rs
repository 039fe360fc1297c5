//! Gives a finished tree to the caller, or writes it as the target.

use std::io::Write;

use super::Tree;
use crate::diagnostic::Result;
use crate::parse::Machine;
use crate::text::utf8;
use crate::{Event, SyntaxNode, TreeFormat};

/// Text goes to the target in pieces of about this size.
const PIECE: usize = 32 << 10;

impl Tree {
    /// Tells of the nodes from left to right. A node with no text is put inside its parent's range.
    fn visit(&self, root: usize, mut on_event: impl FnMut(Event<'_>) -> Result<()>) -> Result<()> {
        // With no place, it stands for the end of a rule.
        let mut open = vec![(Some(root), 0, u64::MAX)];
        while let Some((place, least, most)) = open.pop() {
            let Some(place) = place else {
                on_event(Event::Leave)?;
                continue;
            };
            let node = &self.nodes[place];
            let (name, range) = (
                &self.names[node.label as usize],
                node.range.start.clamp(least, most)..node.range.end.clamp(least, most),
            );
            if node.is_token {
                let text = &utf8(&self.texts[node.link - node.len..node.link]);
                on_event(Event::Token(SyntaxNode { name, text, range }))?;
                continue;
            }
            open.push((None, 0, 0));
            open.extend(self.children(node.link..place).map(|child| (Some(child), range.start, range.end)));
            on_event(Event::Enter(SyntaxNode { name, text: "", range }))?;
        }
        Ok(())
    }
}

/// `is_first` says that nothing has been written in the innermost list. Writing to a `Vec` cannot fail.
fn write_event(out: &mut Vec<u8>, event: &Event<'_>, format: TreeFormat, is_first: bool) -> std::io::Result<()> {
    let is_json = format == TreeFormat::Json;
    let (Event::Enter(node) | Event::Token(node)) = event else {
        return out.write_all(if is_json { b"]}" } else { b")" });
    };
    let (is_token, SyntaxNode { name, text, range }) = (matches!(event, Event::Token(_)), node);
    if !is_first {
        out.write_all(if is_json { b", " } else { b" " })?;
    }
    if !is_json {
        return if is_token { Ok(serde_json::to_writer(out, text)?) } else { write!(out, "({name}") };
    }
    out.write_all(if is_token { br#"{"token": "# } else { br#"{"rule": "# })?;
    serde_json::to_writer(&mut *out, name)?;
    if is_token {
        out.write_all(br#", "text": "#)?;
        serde_json::to_writer(&mut *out, text)?;
    }
    write!(
        out,
        r#", "start": {}, "end": {}{}"#,
        range.start,
        range.end,
        if is_token { "}" } else { r#", "children": ["# }
    )
}

impl Machine<'_> {
    /// Passes on the trees whose roots have ended, each as one line, and forgets them.
    pub(in crate::parse) fn deliver_trees(&mut self) -> Result<()> {
        let (Some(tree), Some(format)) = (&mut self.tracer.tree, self.vm.options.syntax_tree) else { return Ok(()) };
        let (roots, mut text, vm) = (Vec::from_iter(tree.children(0..tree.nodes.len())), Vec::new(), &mut self.vm);
        let is_last_pass = !vm.circumstances.is_earlier_pass;
        for root in roots.into_iter().rev().filter(|_| is_last_pass) {
            let mut is_first = true;
            tree.visit(root, |event| {
                if format == TreeFormat::Events {
                    vm.tell(event);
                    return Ok(());
                }
                _ = write_event(&mut text, &event, format, is_first);
                is_first = format == TreeFormat::Json && matches!(event, Event::Enter(_));
                if text.len() < PIECE { Ok(()) } else { vm.output.write_instead(text.drain(..).as_slice()) }
            })?;
            text.extend((format != TreeFormat::Events).then_some(b'\n'));
        }
        tree.nodes.clear();
        tree.texts.clear();
        vm.output.write_instead(&text)
    }
}
