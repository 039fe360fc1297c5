//! The files that one language is made of: a langfile, after those that it extends.

use std::collections::HashSet;

use super::read::Reader;
use crate::definition::{Edition, abridged};
use crate::diagnostic::{Code, Diagnostic, Result, Site};
use crate::langfile::{Layer, Sections};

impl Reader<'_> {
    /// Each file once, and after all that it extends.
    pub(super) fn layers(&mut self, root: usize) -> Result<Vec<Layer>> {
        let (mut layers, mut done) = (Vec::new(), HashSet::new());
        // The files on the way from the root, each with the bases that are left, last first.
        let mut path = vec![self.with_bases(root)?];
        while let Some((layer, mut bases)) = path.pop() {
            let Some(base) = bases.pop() else {
                done.insert(layer.file);
                layers.push(layer);
                continue;
            };
            let opened = self.files.open_named(base.text(), layer.file, layer.sections.edition, true);
            let file = opened.map_err(|error| error.at(&base, "named here"))?;
            path.push((layer, bases));
            if path.iter().any(|(layer, _)| layer.file == file) {
                let circle = path.iter().map(|(layer, _)| layer.file).chain([file]);
                let names: Vec<&str> = circle.map(|file| &*self.files.list[file].name).collect();
                return Err(Diagnostic::error(Code::Limit, "`Extends` goes round in a circle")
                    .at(&base, "leads back to this file")
                    .note(abridged(&names.join(" extends ")))
                    .help("remove one of these `Extends` lines"));
            } else if !done.contains(&file) {
                path.push(self.with_bases(file)?);
            }
        }
        Ok(layers)
    }

    /// A file with the names of its bases, last first.
    fn with_bases(&mut self, file: usize) -> Result<(Layer, Vec<Site>)> {
        let sections = self.sections_of(file)?;
        let mut bases = match sections.edition {
            Edition::First => self.only_base(&sections).into_iter().collect(),
            Edition::Second => sections.values("Extends").flat_map(|value| names_in(&value)).collect::<Vec<_>>(),
        };
        bases.reverse();
        Ok((Layer { file, sections }, bases))
    }

    fn only_base(&mut self, sections: &Sections) -> Option<Site> {
        let mut bases: Vec<Site> = sections.values("Extends").collect();
        let base = bases.pop().filter(|base| !base.range.is_empty())?;
        if let Some(ignored) = bases.pop() {
            let warning = Diagnostic::warning("a langfile extends only one other")
                .at(&ignored, "not loaded")
                .at(&base, "this one counts");
            self.diagnostics.push(warning.help("let the second base extend the first"));
        }
        Some(base)
    }
}

/// The names in `a.lng, b.lng`.
fn names_in(list: &Site) -> Vec<Site> {
    let mut start = 0;
    let names = list.text().split(',').map(|name| {
        start += name.len() + 1;
        list.part(start - name.len() - 1..start - 1).trimmed()
    });
    names.filter(|name| !name.range.is_empty()).collect()
}
