//! The choices that change the normal form. Each holds for one piece of work, and ends with it.

use crate::Rewriter;

#[derive(Clone, Copy)]
pub struct Policy {
    pub(crate) is_stepwise: bool,
    pub(crate) has_arbitrary_state: bool,
    pub(crate) is_only_shown: bool,
    pub(crate) is_expanding: bool,
    pub(crate) is_relational: bool,
    pub(crate) resolves_reads: bool,
}

impl Policy {
    pub const PLAIN: Policy = Policy {
        is_stepwise: false,
        has_arbitrary_state: false,
        is_only_shown: false,
        is_expanding: false,
        is_relational: false,
        resolves_reads: false,
    };

    /// A state grows by a few updates at a time, and all that lies below them is settled. Work that
    /// would look at the whole state, or at a value's whole history, is left out.
    pub const STEPWISE: Policy = Policy { is_stepwise: true, ..Policy::PLAIN };

    /// The result is to be a lemma about a state of which nothing is known. No branch is opened, and a
    /// defined test of unknown values stays folded, to be decided in each instance.
    pub const ARBITRARY_STATE: Policy = Policy { has_arbitrary_state: true, ..Policy::PLAIN };

    /// No two results are compared, so equal values may get different normal forms.
    pub const ONLY_SHOWN: Policy = Policy { is_only_shown: true, ..Policy::PLAIN };

    /// Products are multiplied out and all inner `MOD`s taken off. That can be exponential, and its
    /// normal forms are remembered apart from the others.
    pub const EXPANDING: Policy = Policy { is_expanding: true, ..Policy::PLAIN };

    /// The hypotheses relate many variables, as a loop's invariant does. A bound that the short search
    /// does not find is asked of the [`Extension`](crate::Extension), and more terms get a second look.
    pub const RELATIONAL: Policy = Policy { is_relational: true, ..Policy::PLAIN };

    /// Each read that may meet a write at an index of the same array becomes cases. Its normal forms are
    /// remembered apart too.
    pub const RESOLVING: Policy = Policy { resolves_reads: true, ..Policy::PLAIN };

    /// Does `work` under this policy, on top of the one in force. `owner` is a rewriter or borrows one.
    pub fn during<O: AsMut<Rewriter>, T>(self, owner: &mut O, work: impl FnOnce(&mut O) -> T) -> T {
        let rewriter = owner.as_mut();
        let outer = rewriter.policy;
        let second_looks = rewriter.context.second_looks;
        let normal = (self.is_expanding || self.resolves_reads).then(|| std::mem::take(&mut rewriter.normal));
        rewriter.policy = self.and(outer);

        let result = work(owner);

        let rewriter = owner.as_mut();
        rewriter.policy = outer;
        if self.is_stepwise {
            rewriter.context.second_looks = second_looks;
        }
        if let Some(normal) = normal {
            rewriter.normal = normal;
        }
        result
    }

    fn and(self, other: Policy) -> Policy {
        Policy {
            is_stepwise: self.is_stepwise || other.is_stepwise,
            has_arbitrary_state: self.has_arbitrary_state || other.has_arbitrary_state,
            is_only_shown: self.is_only_shown || other.is_only_shown,
            is_expanding: self.is_expanding || other.is_expanding,
            is_relational: self.is_relational || other.is_relational,
            resolves_reads: self.resolves_reads || other.resolves_reads,
        }
    }
}

impl AsMut<Rewriter> for Rewriter {
    fn as_mut(&mut self) -> &mut Rewriter {
        self
    }
}

impl Rewriter {
    /// See [`Policy::during`].
    pub fn with<T>(&mut self, policy: Policy, work: impl FnOnce(&mut Rewriter) -> T) -> T {
        policy.during(self, work)
    }

    /// Whether [`Policy::ARBITRARY_STATE`] is in force.
    pub fn has_arbitrary_state(&self) -> bool {
        self.policy.has_arbitrary_state
    }
}
