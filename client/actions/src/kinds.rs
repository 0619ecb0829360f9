//! What a page may ask for. A flag that is not here is out of its reach, such as any that names a
//! key, a node, a folder or a probe.

use Form::*;

/// How a field reaches its command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `--name=value`.
    Value,
    /// The same for each of a list.
    Values,
    /// `--name`.
    Switch,
    /// The text of the file that `--name` would name.
    File,
    /// The text of this file of a Compose project.
    Project(&'static str),
    /// An argument without a flag. It is required.
    Place,
    /// Any number of those, after the others.
    Places,
}

type Field = (&'static str, Form);

pub struct Kind {
    pub name: &'static str,
    /// [`UNLOCK`] has none.
    pub command: &'static [&'static str],
    fields: &'static [&'static [Field]],
}

pub const UNLOCK: &str = "unlock";

const LEASE: Field = ("lease", Place);
const MOTION: Field = ("motion", Place);
const FORCE: Field = ("force", Switch);
const PRICE: &[Field] = &[("duration", Value), ("max-cost", Value), ("budget", Value)];
const RENTING: &[Field] = &[
    ("vcpus", Value),
    ("memory", Value),
    ("disk", Value),
    ("provider", Value),
    ("proven", Switch),
    ("min-speed", Value),
    ("region", Value),
    ("egress", Switch),
    ("no-emulation", Switch),
    ("keep-disk", Value),
    ("resume", Value),
    ("renew", Switch),
    ("weak-limit", Value),
    ("hardened", Switch),
];
const MACHINE: &[Field] = &[
    ("ssh-key", File),
    ("user-data", File),
    ("image", Value),
    ("port", Values),
    ("workload", Value),
];
const SERVICES: &[Field] = &[
    ("compose", Project(tenure_compose::PASTED_FILE)),
    ("env", Project(tenure_compose::ENV_FILE)),
    ("profile", Values),
    ("update", Value),
];

const fn kind(
    name: &'static str,
    command: &'static [&'static str],
    fields: &'static [&'static [Field]],
) -> Kind {
    Kind { name, command, fields }
}

pub static KINDS: [Kind; 14] = [
    kind("rent", &["lease", "create"], &[MACHINE, RENTING, PRICE]),
    kind("deploy", &["deploy"], &[SERVICES, RENTING, PRICE]),
    kind("renew", &["lease", "renew"], &[PRICE, &[("stop", Switch), LEASE]]),
    kind("end", &["lease", "end"], &[&[("delete", Switch), LEASE]]),
    kind("cancel", &["lease", "cancel"], &[&[LEASE]]),
    kind("transfer", &["transfer"], &[&[("xusd", Value), ("xe", Value), ("to", Place)]]),
    kind("redeem", &["redeem"], &[&[("xe", Value)]]),
    kind("collect", &["earnings", "--collect"], &[]),
    kind("propose", &["council", "propose"], &[&[FORCE, ("call", Place), ("arguments", Places)]]),
    kind("set", &["council", "set"], &[&[FORCE, ("values", Places)]]),
    kind(
        "timekeepers",
        &["timekeepers", "propose"],
        &[&[FORCE, ("threshold", Value), ("keys", Places)]],
    ),
    kind("vote", &["council", "vote"], &[&[FORCE, ("no", Switch), MOTION]]),
    kind("close", &["council", "close"], &[&[FORCE, MOTION]]),
    kind(UNLOCK, &[], &[]),
];

impl Kind {
    pub fn fields(&self) -> impl Iterator<Item = Field> {
        self.fields.iter().flat_map(|group| group.iter().copied())
    }

    /// The first field whose flag a message names, other than within a command that it suggests.
    pub fn flag_in(&self, message: &str) -> Option<&'static str> {
        let prose = message.split('`').step_by(2);
        let words = prose.flat_map(|it| it.split(|it: char| it != '-' && !it.is_alphanumeric()));
        let mut flags = words.filter_map(|word| word.strip_prefix("--"));
        flags.find_map(|flag| self.fields().map(|(name, _)| name).find(|name| *name == flag))
    }

    /// The field that a command means by `blamed`. A form with no `lease` names one by a flag.
    pub fn field_for(&self, blamed: &'static str, words: &[String]) -> Option<&'static str> {
        let is_given = |name: &&str| words.iter().any(|it| it.starts_with(&format!("--{name}=")));
        let instead = ["update", "resume"].into_iter().find(is_given).filter(|_| blamed == LEASE.0);
        instead.or(Some(blamed)).filter(|field| self.fields().any(|(name, _)| name == *field))
    }

    /// The field of an argument as clap shows it, such as `--disk <SIZE>` or `<LEASE>`.
    pub fn field_of(&self, argument: &str) -> Option<&'static str> {
        let place = self.fields().find(|(_, form)| matches!(form, Place | Places));
        self.flag_in(argument).or(place.map(|(name, _)| name))
    }
}
