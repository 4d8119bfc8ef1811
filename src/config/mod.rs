//! Reads `.trace-diff.yml`.

pub mod claims;

use crate::options::Options;

pub const FILE_NAME: &str = ".trace-diff.yml";

/// A commented configuration to start from.
pub const STARTER: &str = "";

#[derive(Clone, Debug, Default)]
pub struct Config {
    pub claims: claims::Policy,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(String);

impl Config {
    /// `name` is what errors call the file.
    pub fn parse(_bytes: &[u8], _name: &str) -> Result<Config, ConfigError> {
        Ok(Config::default())
    }

    /// Adds to what the flags have already put in `options`.
    pub fn apply(&self, _options: &mut Options) {}
}
