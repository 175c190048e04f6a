//! The files that a page shows.

use std::collections::BTreeSet;
use std::path::Path;

use crate::document::Document;
use crate::files;
use crate::limits::PAGE_FILE_BYTES;
use crate::place::Place;

/// Paths and their lines, in the order of the paths.
pub(crate) struct Sources {
    pub files: Vec<(String, Vec<String>)>,
}

impl Sources {
    /// Generated Boogie can name any path, so only source files are read.
    pub fn read(document: &Document) -> Self {
        let notes = document.regions.iter().flat_map(|region| &region.notes).filter_map(|(_, place)| place.as_ref());
        let places = document.regions.iter().map(|region| &region.place).chain(notes);
        let places = places.chain(document.notices.iter().map(|notice| &notice.place));
        let read = |file: &String| {
            let path = Path::new(file);
            path.extension().filter(|extension| (*extension == "move" || *extension == "bpl") && path.is_file())?;
            let source = files::read(path).ok().filter(|source| source.text().len() <= PAGE_FILE_BYTES)?;
            Some((file.clone(), source.text().lines().map(str::to_owned).collect()))
        };
        Self { files: places.map(|place| &place.file).collect::<BTreeSet<_>>().into_iter().filter_map(read).collect() }
    }

    /// The index of a place's file, if the page has that line.
    pub fn number(&self, place: &Place) -> Option<usize> {
        let index = self.files.binary_search_by(|(file, _)| file.cmp(&place.file)).ok()?;
        (1..=self.files[index].1.len()).contains(&(place.line as usize)).then_some(index)
    }
}
