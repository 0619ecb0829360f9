//! Making Prometheus metrics.
//!
//! A label's values are listed beforehand. So no stranger can add a series, and each is there from
//! the start, without which `increase()` would miss its first event.

pub use substrate_prometheus_endpoint::{
    prometheus::{Counter, Gauge, Histogram, IntCounter, IntGauge},
    Registry,
};

use substrate_prometheus_endpoint::{
    prometheus::{core::Collector, GaugeVec, IntCounterVec},
    HistogramOpts, Opts, PrometheusError,
};

/// Makes metrics, and registers them if the node serves any. A name that is malformed or taken is
/// a mistake in the code, and panics.
#[derive(Clone, Copy)]
pub struct Meters<'a>(pub Option<&'a Registry>);

impl Meters<'_> {
    fn add<M: Collector + Clone + 'static>(self, made: Result<M, PrometheusError>) -> M {
        let metric = made.expect("a metric's name is a constant");
        if let Some(registry) = self.0 {
            registry.register(Box::new(metric.clone())).expect("a node makes each metric once");
        }
        metric
    }

    pub fn gauge(self, name: &str, help: &str) -> Gauge {
        self.add(Gauge::new(name, help))
    }

    /// A gauge that is NaN until it is set, so that no alert takes it for zero.
    pub fn unknown(self, name: &str, help: &str) -> Gauge {
        let gauge = self.gauge(name, help);
        gauge.set(f64::NAN);
        gauge
    }

    pub fn int_gauge(self, name: &str, help: &str) -> IntGauge {
        self.add(IntGauge::new(name, help))
    }

    pub fn counter(self, name: &str, help: &str) -> IntCounter {
        self.add(IntCounter::new(name, help))
    }

    pub fn seconds(self, name: &str, help: &str) -> Counter {
        self.add(Counter::new(name, help))
    }

    pub fn histogram(self, name: &str, help: &str, buckets: &[f64]) -> Histogram {
        self.add(Histogram::with_opts(HistogramOpts::new(name, help).buckets(buckets.into())))
    }

    /// A gauge for each value of a label, NaN until it is set.
    pub fn gauges<const N: usize>(
        self,
        name: &str,
        help: &str,
        (label, values): (&str, [&str; N]),
    ) -> [Gauge; N] {
        let family = self.add(GaugeVec::new(Opts::new(name, help), &[label]));
        let gauges = values.map(|value| family.with_label_values(&[value]));
        gauges.iter().for_each(|gauge| gauge.set(f64::NAN));
        gauges
    }

    /// A counter for each value of a label.
    pub fn counters<const N: usize>(
        self,
        name: &str,
        help: &str,
        (label, values): (&str, [&str; N]),
    ) -> [IntCounter; N] {
        let family = self.add(IntCounterVec::new(Opts::new(name, help), &[label]));
        values.map(|value| family.with_label_values(&[value]))
    }

    /// A series of 1 for each value of a label that holds.
    pub fn facts<'v>(
        self,
        name: &str,
        help: &str,
        (label, values): (&str, impl IntoIterator<Item = &'v str>),
    ) {
        let family = self.add(GaugeVec::new(Opts::new(name, help), &[label]));
        values.into_iter().for_each(|value| family.with_label_values(&[value]).set(1.0));
    }
}
