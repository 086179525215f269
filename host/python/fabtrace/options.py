"""The keyword options of each call. They mean what the command's flags of the same names do, and
have their defaults: see `fabtrace COMMAND --help`."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Literal, TypeAlias, TypedDict

Names: TypeAlias = str | Sequence[str]
Filter: TypeAlias = Names | Mapping[str, object]
"""Such as "fault=none", ["lot=A,B", "fault!=leak"] or {"lot": ["A", "B"]}."""
Date: TypeAlias = str | date
PerColumn: TypeAlias = float | dict[str, float]


class EngineOptions(TypedDict, total=False):
    backend: Literal["auto", "cpu", "cuda"]
    device: int
    threads: int
    memory: int
    """In bytes."""
    seed: int
    progress: Callable[[str, int, int], object]
    """Is given the task, how much is done and the total. An exception from it ends the call."""


class _Report(EngineOptions, total=False):
    report: str | PathLike[str]
    """An HTML file to write, with plots."""


class ScoreOptions(_Report):
    pass


class _Text(EngineOptions, total=False):
    delimiter: Literal[",", ";", "\t", "|", " "]
    decimal: Literal[".", ","]
    date_order: Literal["day_first", "month_first"]
    encoding: str
    missing: str | float | Sequence[str | float]
    header_line: int


class ReadOptions(_Text, total=False):
    run: Names
    time: str
    step: str
    chamber: str
    recipe: str
    start: str
    sensor_name: str
    value: str
    sensors: Names
    ignore: Names
    meta: Names
    where: Filter
    max_gap: int
    dataset: str
    axes: str
    checksums: bool


class _Warp(EngineOptions, total=False):
    derivative: Literal["keogh", "forward", "none"]
    scale: Literal["std", "none"]
    window: int


class DistanceOptions(_Warp, total=False):
    precision: Literal["f64", "f32"]
    nearest: int


class AlignOptions(_Warp, total=False):
    reference: Literal["typical", "longest", "medoid", "dba"]
    reference_run: str
    strict: bool
    step_penalty: float
    steering_p: float
    progress_sensor: str


class _SelectionRule(EngineOptions, total=False):
    count: int
    fsca_count: int
    max_error: float
    unit_variance: bool


class SelectOptions(_SelectionRule, _Report, total=False):
    method: Literal["fsiv", "fsca"]


class _Alphas(EngineOptions, total=False):
    alpha: float
    alpha_run: float


class FitOptions(AlignOptions, _SelectionRule, _Alphas, total=False):
    method: Literal["gte", "pca", "ocsvm"]
    calibration: bool
    false_alarms: float
    resolution: dict[str, float]
    normal_bound: bool
    level_test: bool
    filter_runs: int
    filter_hits: int
    components: int
    explained_variance: float
    pca_alpha: float
    ewma: float
    forgetting: float
    reduce: Literal["fsiv", "fsca", "pca", "none"]
    kernel: Literal["rbf", "linear"]
    nu: float
    gamma: float


class RequalifyOptions(_Alphas, total=False):
    requalify_runs: int
    variance_factor: float


class _Match(AlignOptions, total=False):
    trim: float
    r2_cap: float
    published_rule: bool


class MatchOptions(_Match, _Report):
    pass


class _Change(EngineOptions, total=False):
    arc_lengths: bool
    means: bool
    durations: bool
    phases: Names
    max_segments: int
    min_size: int
    penalty: float
    drop_outliers: bool
    raw_shifts: bool
    merge_within: int
    significance: Literal["evidence", "scree"]
    change_alpha: float
    weight_threshold: float
    top_changes: int


class ChangeOptions(_Change, _Report):
    pass


class TableChangeOptions(ChangeOptions, ReadOptions):
    pass


class StudyOptions(FitOptions, RequalifyOptions, _Match, _Change, total=False):
    baseline: Filter
    baseline_runs: int
    keep_outliers: bool
    changes: bool


class WatchOptions(TypedDict, total=False):
    threshold: PerColumn
    lsl: PerColumn
    usl: PerColumn
    valid_min: PerColumn
    valid_max: PerColumn
    detector: Literal["difference", "possibilistic", "autoregressive"]
    spike_limit: float
    smooth: int
    lag: int
    short_window: int
    near_lag: int
    far_lag: int
    error_window: int
    learn: int
    false_alarm_rate: float
    trend_window: int
    cpk_block: int


class MoveOptions(_Text, total=False):
    lot: str
    operation: str
    start: str
    end: str
    product: str
    arrival: str
    stage: str
    layer: str
    tool: str
    tool_group: str
    priority: str
    lot_type: str
    time_unit: Literal["seconds", "minutes", "hours", "days"]


class CycleTimeOptions(EngineOptions, total=False):
    budget: Literal["quick", "full"]
    trees: int
    candidates: int
    permutations: int
    eliminations: int
    min_rows: int
    max_rows: int
    route_window: float
    route_policy: Literal["top5", "0.1%", "99%"]
    final_operation: Names
    non_productive: Names
    until: Date


class ForecastOptions(EngineOptions, total=False):
    at: Date
    lots: Names
    new: Names
    new_priority: str


class EvaluationOptions(CycleTimeOptions, _Report, total=False):
    train_share: float
    split: Date
    random_split: bool
    experiments: bool
    sweeps: bool
    draws: int
    median_window: float
    draw_window: float
    rolling_window: float


class SynthTracesOptions(EngineOptions, total=False):
    chambers: int
    runs: int
    sensors: int
    samples: int
    faults: bool


class SynthSpectraOptions(EngineOptions, total=False):
    wafers: int
    scans: int
    wavelengths: int


class SynthStreamOptions(EngineOptions, total=False):
    values: int
    changes: int
    shift: float


class SynthMovesOptions(EngineOptions, total=False):
    days: int
    products: int
    layers: int
    lots_per_day: float
    utilisation: float
    swing: float
