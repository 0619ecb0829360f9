//! What a reader has typed above the table of providers. Each field is a flag of `lease quote` or
//! `providers`, and is read by that flag's parser.

use super::newest::limit;
use crate::asking::PAGE;
use serde::Serialize;
use std::collections::BTreeMap;
use tenure_input::{count, duration_secs, gibibytes, memory_gibibytes, quotable, speed};
use tenure_lease::{speed::Speed, Params, Resources};
use tenure_order::Needs;
use tenure_report::{check_duration, Wanted, USUAL_SIZE};

/// Text by the name of a field.
pub(super) type Fields = BTreeMap<String, String>;

const USUAL_SECS: u32 = 3_600;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Column {
    Price,
    Score,
    Speed,
    Unit,
    Free,
    Record,
    Bond,
}

pub(super) struct Wish {
    pub wanted: Wanted,
    pub secs: u32,
    pub proven: bool,
    pub min_speed: Option<Speed>,
    /// Whether withdrawn offers are listed too.
    pub all: bool,
    /// Whether the hourly prices will do. A quote is a call of the runtime for each provider.
    pub unquoted: bool,
    pub sort: Column,
    /// Whether the worst come first.
    pub reverse: bool,
    /// Counted from 1.
    pub page: usize,
    pub limit: usize,
}

fn column(text: &str) -> Result<Column, String> {
    match text {
        "price" => Ok(Column::Price),
        "score" => Ok(Column::Score),
        "speed" => Ok(Column::Speed),
        "unit" => Ok(Column::Unit),
        "free" => Ok(Column::Free),
        "record" => Ok(Column::Record),
        "bond" => Ok(Column::Bond),
        _ => Err("the table sorts by price, score, speed, unit, free, record or bond".into()),
    }
}

fn switch(text: &str) -> Result<bool, String> {
    text.parse().map_err(|_| "it is true or false".into())
}

fn page(text: &str) -> Result<usize, String> {
    count(text).ok().filter(|page| *page > 0).ok_or("pages are counted from 1".into())
}

/// Takes fields one by one, and gathers all that is wrong with them.
struct Form {
    typed: Fields,
    wrong: Fields,
}

impl Form {
    /// `None` if the field is blank or wrong.
    fn take<T>(&mut self, name: &str, read: impl Fn(&str) -> Result<T, String>) -> Option<T> {
        let text = self.typed.remove(name).filter(|text| !text.trim().is_empty())?;
        read(text.trim()).map_err(|cause| self.wrong.insert(name.into(), quotable(&cause))).ok()
    }

    fn text(&mut self, name: &str) -> Option<String> {
        self.take(name, |text| Ok(text.into()))
    }

    fn is_on(&mut self, name: &str) -> bool {
        self.take(name, switch).unwrap_or(false)
    }

    fn size(&mut self) -> Resources {
        type Dimension = fn(&mut Resources) -> &mut u32;
        type Parser = fn(&str) -> Result<u32, String>;
        let dimensions: [(&str, Parser, Dimension); 3] = [
            ("vcpus", count, |size| &mut size.vcpus),
            ("memory", memory_gibibytes, |size| &mut size.memory_gib),
            ("disk", gibibytes, |size| &mut size.disk_gib),
        ];
        dimensions.into_iter().fold(USUAL_SIZE, |size, (name, parse, dimension)| {
            let changed = |text: &str| {
                let mut size = size;
                *dimension(&mut size) = parse(text)?;
                size.check().map(|()| size).map_err(|cause| cause.to_string())
            };
            self.take(name, changed).unwrap_or(size)
        })
    }

    fn needs(&mut self) -> Needs {
        Needs {
            kind: self.text("kind"),
            image: self.text("image"),
            region: self.text("region"),
            ports: self.take("ports", count).unwrap_or(0),
            keep_disk_secs: self.take("keep-disk", duration_secs).unwrap_or(0),
            egress: self.is_on("egress"),
            no_emulation: self.is_on("no-emulation"),
            ..Needs::default()
        }
    }
}

impl Wish {
    /// Otherwise the cause for each field that is wrong.
    pub fn read(typed: Fields, params: &Params) -> Result<Self, Fields> {
        let mut form = Form { typed, wrong: Fields::new() };
        let duration = |text: &str| {
            duration_secs(text).and_then(|secs| check_duration(secs, params).map(|()| secs))
        };
        let usual_secs = USUAL_SECS.min(params.max_duration_secs).max(params.min_duration_secs);
        let wish = Self {
            wanted: Wanted { resources: form.size(), needs: form.needs(), provider: None },
            secs: form.take("duration", duration).unwrap_or(usual_secs),
            proven: form.is_on("proven"),
            min_speed: form.take("min-speed", speed),
            all: form.is_on("all"),
            unquoted: form.is_on("unquoted"),
            sort: form.take("sort", column).unwrap_or(Column::Price),
            reverse: form.is_on("reverse"),
            page: form.take("page", page).unwrap_or(1),
            limit: form.take("limit", limit).unwrap_or(PAGE as usize),
        };
        let unknown = |name: String| (quotable(&name), "there is no such parameter".into());
        form.wrong.extend(form.typed.into_keys().map(unknown));
        form.wrong.is_empty().then_some(wish).ok_or(form.wrong)
    }
}
