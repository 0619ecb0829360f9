//! A provider's speeds, and the one that a lease is held to. In JSON, 1 is the reference.

use serde::{Serialize, Serializer};
use std::fmt;
use tenure_client::{Chain, Error, Head};
use tenure_lease::{
    speed::{Scores, Speed, SpeedTerms, Speeds},
    Economy,
};

fn number<S: Serializer>(speed: &Option<Speed>, serializer: S) -> Result<S::Ok, S::Error> {
    speed.map(|speed| f64::from(speed.0) / f64::from(Speed::ONE.0)).serialize(serializer)
}

/// The fields are those of [`Speeds`], and what each check has found.
#[derive(Clone, Copy, Serialize)]
pub struct SpeedReport {
    #[serde(serialize_with = "number")]
    pub certified: Option<Speed>,
    #[serde(serialize_with = "number")]
    pub measured: Option<Speed>,
    #[serde(serialize_with = "number")]
    pub assured: Option<Speed>,
    /// Whether the chain has checked the work behind `certified`.
    pub proven: bool,
    pub flagged: bool,
    pub untimed: bool,
    pub emulated: bool,
    #[serde(serialize_with = "number")]
    pub surprise: Option<Speed>,
    #[serde(serialize_with = "number")]
    pub alone: Option<Speed>,
    #[serde(serialize_with = "number")]
    pub joint: Option<Speed>,
}

impl SpeedReport {
    pub(crate) fn new(scores: &Scores, economy: &Economy) -> Self {
        let Speeds { certified, measured, assured, flagged, untimed, emulated, .. } =
            economy.speeds(scores);
        let [surprise, alone, joint] = [scores.surprise, scores.alone, scores.joint]
            .map(|score| score.map(|score| economy.speed(score)));
        Self {
            certified,
            measured,
            assured,
            proven: scores.backed.is_some(),
            flagged,
            untimed,
            emulated,
            surprise,
            alone,
            joint,
        }
    }

    /// Whether it meets a renter's least speed, if there is one.
    pub fn is_at_least(&self, least: Option<Speed>) -> bool {
        self.assured >= least
    }

    /// The certified speed and the measured one, as cells of a table.
    pub fn cells(&self) -> [String; 2] {
        let noted = |text: String, notes: &[(bool, &str)]| {
            let note = notes.iter().find(|(holds, _)| *holds);
            text + &note.map(|(_, note)| format!(" ({note})")).unwrap_or_default()
        };
        if self.emulated {
            return ["emulated".into(), "-".into()];
        }
        let unproven = [(!self.proven, "unproven")];
        let measured = self.measured.map_or("not measured".into(), |speed| speed.to_string());
        [
            self.certified.map_or("-".into(), |speed| noted(speed.to_string(), &unproven)),
            noted(measured, &[(self.flagged, "flagged"), (self.untimed, "untimed")]),
        ]
    }
}

/// What is agreed about a lease's speed.
#[derive(Clone, Copy, Serialize)]
pub struct LeaseSpeed {
    #[serde(serialize_with = "number")]
    pub held_to: Option<Speed>,
    /// What its request demands.
    #[serde(serialize_with = "number")]
    pub least: Option<Speed>,
    pub emulated: bool,
}

impl LeaseSpeed {
    pub(crate) async fn read(chain: &Chain, terms: SpeedTerms, at: Head) -> Result<Self, Error> {
        let scores = [terms.held_to, Some(terms.min_score).filter(|score| *score > 0)];
        let mut speeds = [None; 2];
        if scores != [None; 2] {
            let economy = chain.lease_params(at).await?.economy;
            speeds = scores.map(|score| score.map(|score| economy.speed(score)));
        }
        let [held_to, least] = speeds;
        Ok(Self { held_to, least, emulated: terms.emulated })
    }
}

/// Empty if nothing is agreed.
impl fmt::Display for LeaseSpeed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let parts = [
            self.emulated.then(|| "emulated".into()),
            (self.held_to.map(|speed| format!("held to {speed}")))
                .or_else(|| self.emulated.then(|| "held to none".into())),
            self.least.map(|speed| format!("at least {speed} was demanded")),
        ];
        f.write_str(&Vec::from_iter(parts.into_iter().flatten()).join(", "))
    }
}
