//! Finds the file that an `#include` means, with no build to say.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::c::File;
use crate::c::hash::{self, Digest};
use crate::c::text::Verb;
use crate::c::words::is_among;
use crate::memo::Memo;
use crate::tree::{ContentId, TEMPLATES, Tree, file_name, join, parent};

/// So many equally good matches can be configurations.
const TIES: usize = 4;

/// Headers of the C library and the platforms. A file elsewhere with such a name is a stand-in.
const SYSTEM_NAMES: &str = "aio alloca assert complex conio cpio crypt ctype direct dirent dlfcn \
    elf endian err errno error execinfo fcntl features fenv float fnmatch ftw getopt glob grp iconv \
    ifaddrs intrin inttypes io iso646 langinfo libgen libintl limits link locale malloc math memory \
    mqueue netdb paths poll process pthread pty pwd regex resolv sched search semaphore setjmp signal \
    spawn stdalign stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn \
    string strings syslog tchar term termios tgmath threads time uchar unistd util utime utmp utmpx \
    wchar wctype windows winsock2 wordexp ws2tcpip";
const SAMPLE_FOLDERS: &str = "demo doc example fuzz sample template test";
const PORT_FOLDERS: &str = "aix amiga android beos borland cygwin darwin djgpp dos freebsd haiku ios \
    mac macos macosx mingw msdos msvc netbsd netware nmake openbsd os2 os400 osx qnx solaris symbian \
    vc vcbuild visualc vms vs vxworks watcom win win32 win64 wince windows winrt xcode zos";
const SYSTEM_FOLDERS: [&str; 5] = ["sys/", "arpa/", "net/", "netinet/", "machine/"];

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub name: &'a str,
    pub is_quoted: bool,
    /// `#include_next`, which never means the file that holds it.
    pub is_next: bool,
}

impl<'a> Request<'a> {
    /// One for each `#include` of the file, or `None` where a macro gives the name.
    pub fn all_in(file: &'a File) -> impl Iterator<Item = Option<Self>> {
        let text = &file.source.text;
        let lines = file.directives.iter().filter(|it| it.verb == Verb::Include);
        lines.map(|it| Request::parse(it.operand(text), it.word(text) == "include_next"))
    }

    pub fn parse(operand: &'a str, is_next: bool) -> Option<Self> {
        let operand = operand.trim_start();
        let is_quoted = operand.starts_with('"');
        let (name, _) =
            operand
                .strip_prefix(['"', '<'])?
                .split_once(if is_quoted { '"' } else { '>' })?;
        Some(Request {
            name,
            is_quoted,
            is_next,
        })
    }
}

#[derive(Clone)]
pub struct Matches {
    /// Each is a configuration.
    pub files: Arc<[(Arc<str>, ContentId)]>,
    /// So is a header from outside. With no files, that is the only one.
    pub may_be_outside: bool,
    /// Some matches are left out, as there are too many.
    pub has_many_copies: bool,
}

impl Matches {
    fn new(files: Vec<(Arc<str>, ContentId)>) -> Matches {
        Matches {
            may_be_outside: files.is_empty(),
            has_many_copies: false,
            files: files.into(),
        }
    }
}

pub struct Includes {
    tree: Arc<dyn Tree>,
    folders: Vec<String>,
    near: Memo<u64, Option<Matches>>,
    far: Memo<u64, Matches>,
    /// Indices into the tree's C paths, by the hash of the last component.
    by_name: OnceLock<FxHashMap<u64, Vec<usize>>>,
}

impl Includes {
    pub fn new(tree: Arc<dyn Tree>, folders: &[String]) -> Includes {
        Includes {
            tree,
            folders: folders.to_vec(),
            near: Memo::default(),
            far: Memo::default(),
            by_name: OnceLock::new(),
        }
    }

    /// The files that `request` may mean in the file `from`.
    pub fn resolve(&self, from: &str, request: Request) -> Matches {
        let anywhere = || self.best_matches(from, &request.name.replace('\\', "/"));
        self.resolve_nearby(from, request)
            .unwrap_or_else(|| self.far.get(Includes::key(from, request), anywhere))
    }

    /// The same, unless it takes a list of the whole tree.
    pub fn resolve_nearby(&self, from: &str, request: Request) -> Option<Matches> {
        let search = || self.search(from, request).map(Matches::new);
        self.near.get(Includes::key(from, request), search)
    }

    pub fn list_tree(&self) {
        self.tree.c_paths();
    }

    fn key(from: &str, request: Request) -> u64 {
        let is_namesake = file_name(from) == file_name(request.name);
        let place = if is_namesake { from } else { parent(from) };
        let flags = u64::from(request.is_quoted) + 2 * u64::from(request.is_next);
        Digest(flags).text(place).text(request.name).0
    }

    fn existing(&self, path: &str) -> Option<(Arc<str>, ContentId)> {
        let id = self.tree.id(path)?;
        Some((Arc::from(path), id))
    }

    fn search(&self, from: &str, request: Request) -> Option<Vec<(Arc<str>, ContentId)>> {
        let name = &request.name.replace('\\', "/");
        let existing = |path: &str| self.existing(path);
        let other = |folder: &str| existing(&join(folder, name).filter(|path| path != from)?);
        let beside =
            (request.is_quoted && !request.is_next).then(|| existing(&join(parent(from), name)?));
        let given = || self.folders.iter().find_map(|folder| other(folder));
        if let Some(found) = beside.flatten().or_else(given) {
            return Some(vec![found]);
        }
        if name.starts_with('/') || request.is_next {
            return Some(Vec::new());
        }
        if !request.is_quoted && is_system(name) {
            return Some(Vec::from_iter(other("include")));
        }
        let own = parent(from);
        let mut folders = std::iter::successors(Some(own), |folder| {
            (!folder.is_empty()).then(|| parent(folder))
        });
        // For `<x.h>`, only the build knows whether the file's own folder comes first.
        let above = |folder: &str| (folder != own).then(|| other(folder)).flatten();
        let higher = folders.find_map(|it| above(it).or_else(|| other(&join(it, "include")?)));
        let mut found = Vec::from_iter(other(own).into_iter().chain(higher));
        found.dedup();
        (!found.is_empty()).then_some(found)
    }

    pub fn has_namesakes(&self, path: &str) -> bool {
        self.named(file_name(path)).len() > 1
    }

    pub fn has_many_namesakes(&self, path: &str) -> bool {
        self.named(file_name(path)).len() > TIES
    }

    /// The positions among the tree's C paths of the files with this name.
    fn named(&self, name: &str) -> &[usize] {
        let by_name = self.by_name.get_or_init(|| {
            let mut by_name: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
            for (index, path) in self.tree.c_paths().iter().enumerate() {
                let key = hash::of(file_name(path));
                by_name.entry(key).or_default().push(index);
            }
            by_name
        });
        by_name.get(&hash::of(name)).map_or(&[], Vec::as_slice)
    }

    /// The paths that end in `name` and lie nearest to `from`.
    fn best_matches(&self, from: &str, name: &str) -> Matches {
        let paths = self.tree.c_paths();
        let ending = format!(
            "/{}",
            name.trim_start_matches("../").trim_start_matches("./")
        );
        let namesakes = self.named(file_name(name)).iter();
        let mut found: Vec<&str> = namesakes
            .map(|&index| paths[index].as_str())
            .filter(|&path| path != from && path.ends_with(&ending))
            .collect();
        let rank = |path: &str| shared_folders(path, from);
        let best = found.iter().map(|path| rank(path)).max();
        found.retain(|path| Some(rank(path)) == best);
        let is_special = |path: &&str| {
            let folder = &path[..=path.len() - ending.len()];
            is_sample(folder, from) || is_of_a_port(folder, from)
        };
        let has_template = || {
            let mut names = TEMPLATES.iter().map(|it| [file_name(name), it].concat());
            names.any(|it| !self.named(&it).is_empty())
        };
        let may_be_generated = || {
            let mut scripts = ["configure.ac", "configure.in"].into_iter();
            name == "config.h" && scripts.any(|it| self.tree.id(it).is_some()) || has_template()
        };
        let has_many_copies = found.len() > TIES;
        let are_only_some = has_many_copies
            || found.iter().any(is_special)
            || is_system(name)
            || may_be_generated();
        if has_many_copies {
            let depth = |path: &str| path.matches('/').count();
            let least = found.iter().map(|it| depth(it)).min();
            found.retain(|it| Some(depth(it)) == least);
        }
        let few = found.iter().filter(|_| found.len() <= TIES);
        let mut matches = Matches::new(few.filter_map(|it| self.existing(it)).collect());
        matches.may_be_outside |= are_only_some;
        matches.has_many_copies = has_many_copies;
        matches
    }
}

fn shared_folders(path: &str, other: &str) -> usize {
    let pairs = path.split('/').zip(other.split('/'));
    pairs.take_while(|(a, b)| a == b).count()
}

/// The words in the names of those folders of the path that `from` is not in.
fn words_apart<'p>(path: &'p str, from: &str) -> impl Iterator<Item = &'p str> {
    let apart = parent(path).split('/').skip(shared_folders(path, from));
    apart.flat_map(|it| it.split(['_', '-']))
}

/// Whether the file lies among tests or examples that `from` is not in. A library's have their own
/// copy of a header that each of its users supplies.
pub fn is_sample(path: &str, from: &str) -> bool {
    words_apart(path, from).any(|it| is_among(SAMPLE_FOLDERS, it.strip_suffix('s').unwrap_or(it)))
}

/// A port has its own copy of a header that other builds generate, or find installed.
fn is_of_a_port(path: &str, from: &str) -> bool {
    words_apart(path, from).any(|it| is_among(PORT_FOLDERS, &it.to_ascii_lowercase()))
}

pub fn is_system(name: &str) -> bool {
    let stem = name.strip_suffix(".h").unwrap_or(name);
    SYSTEM_FOLDERS.iter().any(|folder| name.starts_with(folder)) || is_among(SYSTEM_NAMES, stem)
}
