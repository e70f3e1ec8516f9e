//! What a store gives the search, and what to search.

use crate::cut::{Memory, Operation, Way, Ways};
use crate::key::Key;
use crate::model::{Change, Model, Token, Values};
use crate::recorder::Recorder;
use crate::search::{self, Summary};

/// A store on a smallest geometry.
pub trait Subject {
    type Memory: Memory;

    /// The devices to begin with, and what each holds.
    fn starts(&self) -> Vec<(Self::Memory, Values)>;

    /// Starts the store as an application would, or `formats` it, and hands it to `run`.
    fn boot(
        &self,
        device: Recorder<Self::Memory>,
        formats: bool,
        run: &mut dyn FnMut(&mut dyn Open),
    ) -> Result<(), String>;

    /// Calls that take the store once round its region, and leave it at rest.
    fn lap(&self) -> Vec<Call>;

    /// Writes down all that the store's behaviour can depend on. States with the same key are
    /// searched once, so `docs/search.md` must say why what is left out hides nothing. Unstable
    /// cells read as ones here.
    fn describe(&self, device: &Self::Memory, model: &Model, key: &mut Key);

    /// Whether the plan lets a cut leave `device` in this way. A plan that rations its unstable
    /// cuts can close.
    fn may_cut(&self, _device: &Self::Memory, _way: Way) -> bool {
        true
    }

    /// The documented limit that `event` runs into, if any. The search counts it and goes no
    /// further that way, so this must test the very line or page that the limit is about.
    fn limit(&self, _device: &Self::Memory, _event: &Event) -> Option<&'static str> {
        None
    }
}

/// A store that has started.
pub trait Open {
    fn read(&mut self) -> Result<Values, String>;
    fn apply(&mut self, change: &Change) -> Result<(), String>;
}

/// One call of a script.
#[derive(Clone, Copy, Debug)]
pub enum Call {
    /// A new value for this item.
    Write(usize),
    /// The value that it shows.
    Repeat(usize),
    /// Another value that it may show, as when an application repeats or takes back a cut write.
    Revert(usize),
    WriteTogether(&'static [usize]),
    /// The second items together: new values for the first, and what they show for the others.
    WriteSome(&'static [usize], &'static [usize]),
    Delete(usize),
    Add(u32),
    Other(&'static str),
    /// In place of the boot, so only as the first call.
    Format,
}

/// What a limit can be about.
pub enum Event<'a> {
    /// The store is about to start.
    Boot,
    /// It is about to do this.
    Operation(&'a Operation),
    /// It has acknowledged a write of this item without an operation.
    Skipped(usize),
    /// It shows `token` for `item`, which it may not. `bit` has flipped, and the device is as
    /// before that.
    Flipped { bit: u32, item: usize, token: Token },
}

/// A fault that is no cut. It strikes each state that the cuts lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finale {
    None,
    /// Each kind of misread, from each read of each script, in runs of these lengths.
    Misreads(&'static [u64]),
    /// Every so manyth bit of the device, in turn.
    FlippedBits(usize),
}

#[derive(Clone)]
pub struct Plan {
    /// What may follow a boot. A cut can fall anywhere, so each stands for its beginnings too.
    pub scripts: &'static [&'static [Call]],
    pub ways: Ways,
    /// The most cuts in a row. Without a number the states must close.
    pub depth: Option<u32>,
    pub finale: Finale,
    /// How often each limit is met. Another count fails the search.
    pub limits: &'static [(&'static str, u64)],
}

impl Plan {
    pub const fn new(scripts: &'static [&'static [Call]], ways: Ways) -> Self {
        Self {
            scripts,
            ways,
            depth: None,
            finale: Finale::None,
            limits: &[],
        }
    }

    pub const fn depth(mut self, cuts: u32) -> Self {
        self.depth = Some(cuts);
        self
    }

    pub const fn then(mut self, finale: Finale) -> Self {
        self.finale = finale;
        self
    }

    pub const fn limits(mut self, limits: &'static [(&'static str, u64)]) -> Self {
        self.limits = limits;
        self
    }

    pub fn on(self, name: &str, subject: impl Subject + Send + 'static) -> Job {
        Job {
            name: name.into(),
            search: Box::new(move || search::run(&subject, &self)),
        }
    }
}

/// A plan with its subject.
pub struct Job {
    pub name: String,
    /// An error is the shortest way to a broken promise.
    pub search: Box<dyn FnOnce() -> Result<Summary, String> + Send>,
}
