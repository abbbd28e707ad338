//! How a policy can break its contract.

use crate::error::Error;

/// It reads as the end of a sentence that begins with the policy's name.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Fault {
    #[error("named a victim, id {0}, that is not resident; a victim must leave the policy's order when it is named")]
    NotResident(u64),
    #[error(
        "named a victim in slot {0}, which holds no resident; a victim must leave the policy's order when it is named"
    )]
    EmptySlot(u32),
    #[error("named no victim while the cache was over its capacity")]
    NoVictim,
    #[error(
        "gave a negative score, but +lp, +ilp, a yardstick and a mechanism take scores as values for each byte; \
         give scores of 0 or more"
    )]
    NegativeScore,
}

impl Fault {
    #[cold]
    pub fn of(self, policy: &str) -> Error {
        let message = format!("the policy `{policy}` {self}");
        if self == Self::NegativeScore { Error::Usage(message) } else { Error::Failed(message) }
    }
}
