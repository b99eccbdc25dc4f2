//! The daemon's whole node, with the MIB and the agent, called with no socket in between.

pub(crate) mod hellos;
pub(crate) mod networks;
mod walks;

pub(crate) fn run() -> anyhow::Result<()> {
    hellos::run()?;
    walks::run()
}
