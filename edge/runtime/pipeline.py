"""From samples to readings: every channel's tracker, and the groups that are judged together."""

from collections.abc import Mapping, Sequence

from edge.channels.source import Source
from edge.config.load import Config
from edge.reading import State
from edge.runtime.corrector import Corrector
from edge.runtime.tracker import Observation, Provenance, Tracker
from edge.runtime.worker import Sample
from edge.store.calibrations import Calibrations


class Pipeline:
    """Changed by the writer's thread alone. `trackers` is replaced whole, so others may read it."""

    def __init__(self, calibrations: Calibrations) -> None:
        self.calibrations = calibrations
        self.trackers: Mapping[str, Tracker] = {}
        self._ever: dict[str, Tracker] = {}
        self._outputs: dict[str, tuple[Source, list[Tracker]]] = {}
        self._group_of: dict[str, str] = {}
        self._groups: dict[str, list[Tracker]] = {}

    def configure(self, config: Config, sources: Mapping[str, Source]) -> None:
        """A channel keeps its window while it keeps its source, and its `seq` in any case."""
        outputs = {}
        for name, source in sources.items():
            kept = name in self._outputs and self._outputs[name][0] is source
            trackers = []
            for output in source.outputs:
                published = name + output.suffix
                tracker = self._ever.setdefault(published, Tracker(published, output.unit))
                tracker.unit = output.unit
                channel = config.channels[name]
                corrector = Corrector(published, channel, self.calibrations)
                tracker.configure(config.limits(name), channel.uncertainty, corrector)
                if not kept:
                    tracker.reset_window()
                trackers.append(tracker)
            outputs[name] = (source, trackers)
        self._outputs = outputs
        self.trackers = {each.name: each for _, trackers in outputs.values() for each in trackers}
        groups = config.groups
        self._groups = {name: [self.trackers[each] for each in groups[name]] for name in groups}
        self._group_of = {member: name for name in groups for member in groups[name]}

    def recalibrate(self) -> None:
        for tracker in self.trackers.values():
            tracker.recalibrate()

    def process(self, samples: Sequence[Sample], provenance: Provenance) -> list[Observation]:
        # All windows move first, so that a group gives its members one verdict.
        taken = [
            (tracker, sample, result, tracker.take(sample, result))
            for sample in samples
            for tracker, result in zip(self._trackers_of(sample), sample.results, strict=False)
        ]
        verdicts = {name: _together(members) for name, members in self._groups.items()}
        observations = []
        for tracker, sample, given, result in taken:
            group = self._group_of.get(tracker.name)
            state = verdicts[group] if group else tracker.state or "unknown"
            observations.append(tracker.report(sample, given, result, state, provenance))
        return observations

    def _trackers_of(self, sample: Sample) -> Sequence[Tracker]:
        """None for a sample that was under way when its channel was replaced."""
        source, trackers = self._outputs.get(sample.name, (None, ()))
        return trackers if source is sample.source else ()


def _together(members: Sequence[Tracker]) -> State:
    states = {member.state for member in members} - {None}
    if "transient" in states:
        return "transient"
    return "equilibrium" if states == {"equilibrium"} else "unknown"
