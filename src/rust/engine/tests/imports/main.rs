//! No files of the engine import in a circle, and none imports from a layer above its own.

mod graph;
mod source;

use graph::Graph;
use std::path::Path;
use std::{fs, io};

/// From the ground up.
const LAYERS: &[&str] = &[
    "tolerance",
    "effort",
    "error",
    "memory",
    "control",
    "simd",
    "dense",
    "covariance",
    "space",
    "criterion",
    "fitting",
    "limits",
    "problem",
    "classes",
    "objective",
    "search",
    "patterns",
    "relaxation",
    "branch",
    "solve",
    "plan",
];

/// The name and text of each file in a folder, whose own name from `src` is `prefix`.
fn files_in(folder: &Path, prefix: &str) -> io::Result<Vec<(String, String)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            files.extend(files_in(&entry.path(), &format!("{name}/"))?);
        } else if name.ends_with(".rs") {
            files.push((name, fs::read_to_string(entry.path())?));
        }
    }
    Ok(files)
}

fn engine_files() -> io::Result<Vec<(String, String)>> {
    files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "")
}

#[test]
fn no_files_import_in_a_circle() -> io::Result<()> {
    assert_eq!(Graph::new(&engine_files()?).circles(), [""; 0]);
    Ok(())
}

#[test]
fn no_file_imports_from_a_layer_above() -> io::Result<()> {
    assert_eq!(Graph::new(&engine_files()?).upward_imports(LAYERS), [""; 0]);
    Ok(())
}

#[test]
fn one_wrong_import_in_the_engine_is_found() -> io::Result<()> {
    let mut files = engine_files()?;
    for (_, text) in files
        .iter_mut()
        .filter(|file| file.0 == "relaxation/bounding.rs")
    {
        text.push_str("use crate::branch::Proof;");
    }
    let graph = Graph::new(&files);
    let circle =
        "branch/frontier.rs branch/node.rs branch/tree.rs branch/visits.rs relaxation/bounding.rs";
    assert!(graph.circles().contains(&circle.to_string()));
    let upward = "relaxation/bounding.rs -> branch/tree.rs";
    assert!(graph.upward_imports(LAYERS).contains(&upward.to_string()));
    Ok(())
}

/// A small crate in which `high/user.rs` imports from `low/base.rs`, whose text is given.
fn small_crate(base: &str) -> Graph {
    let files = [
        ("lib.rs", "mod high; mod low;"),
        (
            "low/mod.rs",
            "mod base; pub use base::Base; pub struct Parent;",
        ),
        ("low/base.rs", base),
        (
            "high/mod.rs",
            "mod other; mod user; pub use self::{other::Other, user::User as Renamed};",
        ),
        ("high/other.rs", "pub struct Other;"),
        (
            "high/user.rs",
            "use crate::low::Base; #[macro_export] macro_rules! shout { () => {} }",
        ),
    ];
    Graph::new(&files.map(|(name, text)| (name.into(), text.into())))
}

#[test]
fn every_form_of_import_is_followed_to_its_definition() {
    for base in [
        "use crate::high::user::User;",
        "use crate::high::Renamed;",
        "use super::super::high::Renamed as Again;",
        "use crate::{high::{user::{User,},}, low};",
        "use crate::high::user::*;",
        "use crate::high::{self}; fn f() { high::Renamed::new(); }",
        "fn f() -> crate::high::Renamed {}",
        "mod inner { use super::super::super::high::Renamed; }",
        "use crate::shout;",
    ] {
        let graph = small_crate(base);
        assert_eq!(graph.circles(), ["high/user.rs low/base.rs"], "{base}");
        assert_eq!(
            graph.upward_imports(&["low", "high"]),
            ["low/base.rs -> high/user.rs"],
            "{base}"
        );
    }
    assert_eq!(
        small_crate("use super::Parent;").circles(),
        ["low/base.rs low/mod.rs"]
    );
}

#[test]
fn what_is_no_circle_is_not_reported() {
    for base in [
        "use crate::high::Other;",
        "// use crate::high::Renamed;",
        "const TEXT: (char, &str) = ('\"', \"\\\" crate::high::Renamed\");",
        "use std::high::Renamed; mod tests { use super::*; }",
    ] {
        assert!(small_crate(base).circles().is_empty(), "{base}");
    }
}
