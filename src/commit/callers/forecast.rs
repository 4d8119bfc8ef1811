//! Comparisons of callers that a spare thread makes before it is known whether they are needed.
//!
//! Each is the one that would be made later, so no result depends on how far that thread gets.

use std::sync::{Arc, Mutex, OnceLock};

use crate::commit::functions::Entry;
use crate::commit::judge::{Judge, View};
use crate::compare::Comparison;
use crate::memo::lock;
use crate::pair::Pair;

/// A comparison that some thread has started.
pub type Started = Arc<OnceLock<Arc<Comparison>>>;

/// It holds only while the judge binds every name as it did at the start.
#[derive(Default)]
pub struct Forecast(Mutex<Vec<(Question, Started)>>);

#[derive(PartialEq)]
struct Question {
    /// The path and the name.
    function: Option<Pair<(String, String)>>,
    host: Option<Pair<String>>,
    view: View,
}

impl Question {
    fn new(caller: &Entry, view: &View) -> Question {
        let both = caller.edit.both();
        Question {
            function: both.map(|it| it.map(|it| (it.path.clone(), it.name().to_owned()))),
            host: caller.host.clone(),
            view: view.clone(),
        }
    }
}

impl Forecast {
    pub fn make(&self, caller: &Entry, view: &View, judge: &Judge) {
        let started = Started::default();
        lock(&self.0).push((Question::new(caller, view), started.clone()));
        started.get_or_init(|| Arc::new(caller.compare(judge, view, &judge.brief)));
    }

    pub fn started(&self, caller: &Entry, view: &View) -> Option<Started> {
        let (question, all) = (Question::new(caller, view), lock(&self.0));
        Some(all.iter().find(|it| it.0 == question)?.1.clone())
    }
}
