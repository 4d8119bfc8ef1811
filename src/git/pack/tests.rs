//! Packs that git made, with libgit2 as the oracle.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::Packs;
use crate::git::ObjectId;

fn git(folder: &Path, args: &[&str], input: &[u8]) -> String {
    let mut command = Command::new("git");
    command
        .env_clear()
        .envs(std::env::var_os("PATH").map(|it| ("PATH", it)));
    command.current_dir(folder).args(args);
    let mut child = (command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()).unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "git {args:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// One file of so many lines, edited in twenty commits, and so many loose ends.
fn repository(lines: usize, other_blobs: usize) -> TempDir {
    let (folder, mut random) = (TempDir::new().unwrap(), fastrand::Rng::with_seed(1));
    let mut text = Vec::from_iter((0..lines).map(|_| format!("int v{};\n", random.u64(..))));
    let data = |text: &str| format!("data {}\n{text}\n", text.len());
    let mut stream = String::new();
    for _ in 0..20 {
        text[random.usize(..lines)] = format!("long v{};\n", random.u64(..));
        stream += "commit refs/heads/main\ncommitter T <t@example.com> 0 +0000\ndata 0\n";
        stream += &format!("M 644 inline a.c\n{}", data(&text.concat()));
        stream += "M 644 inline empty.h\ndata 0\n";
    }
    stream.extend((0..other_blobs).map(|it| format!("blob\n{}", data(&it.to_string()))));
    git(folder.path(), &["init", "-q", "--bare"], b"");
    let import = ["-c", "fastimport.unpackLimit=0", "fast-import", "--quiet"];
    git(folder.path(), &import, stream.as_bytes());
    folder
}

fn pack_file(repository: &TempDir, ending: &str) -> PathBuf {
    let files = fs::read_dir(repository.path().join("objects/pack")).unwrap();
    let mut paths = files.map(|it| it.unwrap().path());
    paths.find(|it| it.extension().unwrap() == ending).unwrap()
}

/// Git makes the files of a pack read-only.
fn replace(path: &Path, bytes: &[u8]) {
    fs::remove_file(path).unwrap();
    fs::write(path, bytes).unwrap();
}

fn objects(repository: &TempDir) -> Vec<(ObjectId, String, Vec<u8>)> {
    let library = git2::Repository::open(repository.path()).unwrap();
    let (database, mut all) = (library.odb().unwrap(), Vec::new());
    let add = |&id: &git2::Oid| {
        let (object, id) = (database.read(id).unwrap(), id.as_bytes());
        let (id, kind) = (ObjectId::from_bytes(id).unwrap(), object.kind());
        all.push((id, format!("{kind:?}"), object.data().to_vec()));
        true
    };
    database.foreach(add).unwrap();
    all
}

fn check(repository: &TempDir) {
    let (packs, all) = (
        Packs::new(&repository.path().join("objects")),
        objects(repository),
    );
    assert!(all.len() > 60);
    for (id, kind, bytes) in all {
        let object = packs
            .read(id)
            .unwrap_or_else(|| panic!("{id} was not read"));
        assert!(
            format!("{:?}", object.kind) == kind && *object.bytes == bytes,
            "{id}"
        );
    }
    assert!(packs.read(ObjectId::Sha1([7; 20])).is_none());
}

#[test]
fn reads_deltas_by_offset_and_by_id() {
    let repository = repository(8_000, 0);
    check(&repository);
    for setting in ["repack.useDeltaBaseOffset=false", "pack.compression=0"] {
        git(repository.path(), &["-c", setting, "repack", "-adFq"], b"");
        check(&repository);
    }
}

#[test]
fn reads_borrowed_packs() {
    let (lender, clone) = (repository(10, 0), TempDir::new().unwrap());
    let source = lender.path().to_str().unwrap();
    git(
        clone.path(),
        &["clone", "-q", "--bare", "--shared", source, "."],
        b"",
    );
    check(&clone);
}

#[test]
fn reads_offsets_of_64_bits() {
    let repository = repository(10, 0);
    fs::remove_file(pack_file(&repository, "idx")).unwrap();
    let pack = pack_file(&repository, "pack");
    let index = [
        "index-pack",
        "--index-version=2,100",
        pack.to_str().unwrap(),
    ];
    git(repository.path(), &index, b"");
    check(&repository);
}

#[test]
fn searches_an_index_that_is_larger_than_its_window() {
    check(&repository(10, 40_000));
}

#[test]
fn a_damaged_pack_gives_the_right_object_or_none() {
    let repository = repository(30, 0);
    let (all, path) = (objects(&repository), pack_file(&repository, "pack"));
    let (whole, mut random) = (fs::read(&path).unwrap(), fastrand::Rng::with_seed(2));
    let mut refused = 0;
    for round in 0..300 {
        let (mut bytes, at) = (whole.clone(), random.usize(..whole.len()));
        match round % 3 {
            0 => bytes.truncate(at),
            _ => bytes[at..]
                .iter_mut()
                .take(8)
                .for_each(|it| *it = random.u8(..)),
        }
        replace(&path, &bytes);
        let packs = Packs::new(&repository.path().join("objects"));
        for (id, _, bytes) in &all {
            match packs.read(*id) {
                Some(object) => assert!(*object.bytes == **bytes, "round {round}, {id}"),
                None => refused += 1,
            }
        }
    }
    assert!(refused >= 300);
}
