//! The measurements of `bench`, their Pareto frontier, and the index to recommend.

use selfdex::{Kind, Options};
use serde_json::{Value, json};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Count,
    Locate,
    Extract,
}

impl Task {
    pub const ALL: [Self; 3] = [Self::Count, Self::Locate, Self::Extract];

    pub fn name(self) -> &'static str {
        ["count", "locate", "extract"][self as usize]
    }

    /// The unit by which the task's time is divided.
    pub fn unit(self) -> &'static str {
        ["pattern byte", "occurrence", "byte"][self as usize]
    }
}

/// The option with which a kind trades space for time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// The kind has no such option.
    Fixed,
    CountOnly,
    SampleRate(u64),
    InverseEpsilon(u64),
}

impl Setting {
    /// The settings at which the paper measures a kind, each with the tasks that are timed.
    pub fn series(kind: Kind) -> Vec<(Self, &'static [Task])> {
        let locate_and_extract = &Task::ALL[1..];
        match kind {
            Kind::Sa | Kind::SaPacked => vec![(Self::Fixed, &Task::ALL)],
            Kind::Lz => {
                let tasks = |it| if it == 4 { &Task::ALL } else { locate_and_extract };
                [1, 2, 3, 4, 5, 10, 20].map(|it| (Self::InverseEpsilon(it), tasks(it))).into()
            }
            _ => {
                let sampled = [4, 16, 32, 64, 128, 256]
                    .map(|rate| (Self::SampleRate(rate), locate_and_extract));
                [(Self::CountOnly, &Task::ALL[..1])].into_iter().chain(sampled).collect()
            }
        }
    }

    pub fn options(self, kind: Kind) -> Options {
        let options = Options::new().with_kind(kind);
        match self {
            Self::Fixed => options,
            Self::CountOnly => options.with_count_only(true),
            Self::SampleRate(rate) => options.with_sample_rate(rate),
            Self::InverseEpsilon(inverse) => options.with_parameter("inverse_epsilon", inverse),
        }
    }

    pub fn label(self) -> String {
        match self {
            Self::Fixed | Self::CountOnly => String::new(),
            Self::SampleRate(rate) => format!("s = {rate}"),
            Self::InverseEpsilon(inverse) => format!("1/ε = {inverse}"),
        }
    }
}

/// One index's size, and its time for one task.
#[derive(Clone, Debug)]
pub struct Point {
    pub kind: Kind,
    pub setting: Setting,
    pub task: Task,
    /// The index's size, as a share of the text.
    pub size: f64,
    pub nanoseconds: f64,
    /// The share of the task's queries that were timed.
    pub share: f64,
}

impl Point {
    /// The flags of `selfdex build` that make this index.
    pub fn flags(&self) -> String {
        let setting = match self.setting {
            Setting::Fixed => String::new(),
            Setting::CountOnly => " --count-only".to_owned(),
            Setting::SampleRate(rate) => format!(" --sample-rate {rate}"),
            Setting::InverseEpsilon(inverse) => format!(" --set inverse_epsilon={inverse}"),
        };
        format!("--kind {}{setting}", self.kind)
    }

    pub fn is_baseline(&self) -> bool {
        self.setting == Setting::Fixed
    }
}

pub struct BuildCost {
    pub kind: Kind,
    pub seconds: f64,
    pub peak_bytes: Option<u64>,
}

/// All that was measured on one text.
pub struct Results {
    pub name: String,
    /// `selfdex build` and its input.
    pub command: String,
    pub text_bytes: u64,
    /// Less than `text_bytes` if only a sample was measured.
    pub measured_bytes: u64,
    /// The largest index that the user wants, as a share of the text.
    pub size_limit: f64,
    pub locate_patterns: usize,
    pub locate_hits: u64,
    pub builds: Vec<BuildCost>,
    pub points: Vec<Point>,
}

impl Results {
    pub fn of(&self, task: Task) -> impl Iterator<Item = &Point> + Clone {
        self.points.iter().filter(move |point| point.task == task)
    }

    /// The Pareto frontier: the points that no other beats in both space and time, from the smallest.
    pub fn frontier(&self, task: Task) -> Vec<&Point> {
        let mut points: Vec<_> = self.of(task).collect();
        points.sort_by(|a, b| {
            a.size.total_cmp(&b.size).then(a.nanoseconds.total_cmp(&b.nanoseconds))
        });
        let mut quickest = f64::INFINITY;
        points.retain(|point| {
            let is_quicker = point.nanoseconds < quickest;
            quickest = quickest.min(point.nanoseconds);
            is_quicker
        });
        points
    }

    pub fn is_on_frontier(&self, point: &Point) -> bool {
        self.frontier(point.task).into_iter().any(|it| std::ptr::eq(it, point))
    }

    /// The quickest point within the size limit.
    pub fn best(&self, task: Task) -> Option<&Point> {
        self.frontier(task).into_iter().rfind(|point| point.size <= self.size_limit)
    }

    pub fn command_for(&self, point: &Point) -> String {
        format!("{} -o index.sdx {}", self.command, point.flags())
    }

    pub fn json(&self) -> Value {
        let building = |it: &BuildCost| json!({ "kind": it.kind.name(), "seconds": it.seconds, "peak_bytes": it.peak_bytes });
        let point = |it: &Point| {
            json!({
                "task": it.task.name(),
                "kind": it.kind.name(),
                "flags": it.flags(),
                "share_of_text": it.size,
                "nanoseconds": it.nanoseconds,
                "share_of_queries": it.share,
                "on_frontier": self.is_on_frontier(it),
            })
        };
        let advice = Task::ALL.map(|task| {
            (task.name().to_owned(), self.best(task).map(|it| self.command_for(it)).into())
        });
        json!({
            "name": self.name,
            "text_bytes": self.text_bytes,
            "measured_bytes": self.measured_bytes,
            "size_limit": self.size_limit,
            "locate_patterns": self.locate_patterns,
            "locate_hits": self.locate_hits,
            "builds": self.builds.iter().map(building).collect::<Vec<_>>(),
            "points": self.points.iter().map(point).collect::<Vec<_>>(),
            "advice": serde_json::Map::from_iter(advice),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_is_the_quickest_of_the_frontier_that_fits() {
        let point = |(rate, size, nanoseconds)| {
            let setting = Setting::SampleRate(rate);
            Point { kind: Kind::Csa, setting, task: Task::Locate, size, nanoseconds, share: 1.0 }
        };
        let mut results = Results {
            name: String::new(),
            command: "selfdex build t".into(),
            text_bytes: 9,
            measured_bytes: 9,
            size_limit: 0.7,
            locate_patterns: 1,
            locate_hits: 1,
            builds: Vec::new(),
            points: [
                (1, 0.9, 10.0),
                (2, 0.5, 50.0),
                (3, 0.6, 60.0),
                (4, 0.5, 40.0),
                (5, 0.3, 90.0),
            ]
            .map(point)
            .into(),
        };
        let frontier: Vec<_> = results.frontier(Task::Locate).iter().map(|it| it.setting).collect();
        assert_eq!(frontier, [5, 4, 1].map(Setting::SampleRate));
        let command = results.command_for(results.best(Task::Locate).unwrap());
        assert_eq!(command, "selfdex build t -o index.sdx --kind csa --sample-rate 4");
        results.size_limit = 0.2;
        assert!(results.best(Task::Locate).is_none());
    }
}
