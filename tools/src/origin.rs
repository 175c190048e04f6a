//! Reads a program from files, or from what a toolchain made of a package.

use std::path::{Path, PathBuf};

use pavane_engine::{Reading, Rejected, Unit};
use pavane_frontend::Source;
use pavane_move::packages::Generated;
use pavane_report::{Problem, files};

use crate::cli;

/// Where a program's text comes from.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Files(Vec<PathBuf>),
    Package(PathBuf, Generated),
}

impl Origin {
    /// The program, or what is wrong with it.
    pub fn read(&self, arguments: &cli::Inputs, infer: bool, is_for_scan: bool) -> Result<Unit, Vec<Problem>> {
        let source = match self {
            Self::Files(paths) => {
                paths.iter().map(|path| files::read(path)).collect::<Result<_, _>>().map(Source::join)
            }
            Self::Package(folder, generated) => {
                files::decode(&files::tidy(&folder.join(&generated.name)), generated.text.clone().into_bytes())
            }
        };
        let source = source.map_err(|problem| vec![problem])?;
        let infer_modifies = arguments.infer_modifies || matches!(self, Self::Package(..));
        let mut options = self.options();
        options.infer |= infer;
        let reading = Reading {
            infer_modifies,
            as_generated: arguments.as_generated,
            options,
            folder: self.folder().to_owned(),
            ..Reading::default()
        };
        let read = if is_for_scan { pavane_engine::scan::read } else { Unit::read };
        read(source, reading).map_err(|Rejected { source, faults }| {
            faults.into_iter().map(|fault| Problem::of(&source, fault)).collect()
        })
    }

    /// Where to start looking for Move sources.
    fn folder(&self) -> &Path {
        match self {
            Self::Files(paths) => paths[0].parent().unwrap_or(Path::new("")),
            Self::Package(folder, _) => folder,
        }
    }

    fn options(&self) -> pavane_vcgen::Options {
        match self {
            Self::Files(_) => pavane_vcgen::Options::default(),
            Self::Package(_, generated) => pavane_vcgen::Options { infer: generated.infer, unroll: generated.unroll },
        }
    }
}
