//! Shows what a change to C code now does differently, and proves that the rest is the same.

mod c;

mod commit;

mod compare;

mod config;

mod findings;

mod limits;

mod logic;

mod options;

mod pair;

mod relation;

mod report;

mod tree;
