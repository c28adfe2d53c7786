"""The populations and samples that a lesson draws, each of them once."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from mixest import wording
from mixest.arrays import Floats
from mixest.teaching import overlays
from mixest.teaching.packing import Axis, Content, places_of, population_content, units_content
from mixest.teaching.scenarios import PanelRun

_KEYS = {
    "line": "The estimate is the fitted line's height at the register's mean x (◆).",
    "curves": "Bars are each domain's true x, and curves are what EM fits with this sample.",
    "chances": "The grey steps are the chance of selection.",
    "clusters": "Each column is a cluster, and a line joins its sampled units.",
}
_UNITS_KEY = "Large points are the sample."
_WHOLE = Axis(-0.02, 1.02, "")


def _axes(run: PanelRun) -> tuple[Axis, Axis]:
    population, titles = run.simulation.population, run.panel.titles
    roles = ((population.x[0], population.x_names[0]), (population.y, population.y_name))
    across, up = (Axis.spanning(values, titles.get(name, name)) for values, name in roles)
    return across, up


@dataclass
class Pictures:
    runs: dict[str, PanelRun] = field(default_factory=dict)
    # For each population: the units' places by each column of clusters.
    clusters: dict[str, dict[str, Floats]] = field(default_factory=dict)

    def of_step(self, pair: Sequence[PanelRun]) -> tuple[list[Content], str]:
        """What each panel shows above its estimates, and the key to that."""
        axes, panels = [*map(_axes, pair)], []
        chances = overlays.chances_content(pair, [across for across, _ in axes])
        for run, (across, up), own_chances in zip(pair, axes, chances, strict=True):
            self.runs.setdefault(run.panel.samples_key, run)
            own = overlays.line_content(run, across, up) | overlays.curves_content(run, across)
            own = own | own_chances if own else self._by_cluster(run, pair) or own_chances
            panels.append({"run": list(self.runs).index(run.panel.samples_key), **own})
        keys = [words for name, words in _KEYS.items() if any(name in each for each in panels)]
        return panels, " ".join([_UNITS_KEY, *keys])

    def _by_cluster(self, run: PanelRun, pair: Sequence[PanelRun]) -> Content:
        """A panel without clusters borrows the other's, so that the two can be compared."""
        key = run.panel.population_key
        for other in (each for each in (run, *pair) if each.panel.population_key == key):
            if (places := overlays.cluster_places(other)) is not None:
                name = other.panel.scenario["cluster"]
                self.clusters.setdefault(key, {})[name] = places
                return {"clusters": list(self.clusters[key]).index(name)}
        return {}

    def content(self) -> Content:
        populations: list[Content] = []
        contents = {}
        for key in dict.fromkeys(run.panel.population_key for run in self.runs.values()):
            own = [run for run in self.runs.values() if run.panel.population_key == key]
            drawn, titles = [run.samples.drawn for run in own], own[0].panel.titles
            population = own[0].simulation.population
            shown, order = population_content(population, drawn, *_axes(own[0]), titles)
            shown["clusters"] = [
                {
                    "title": f"{wording.one_line(titles.get(name, name), 40)}, in order of mean",
                    "ticks": [],
                    "packed": {"x": places_of(_WHOLE, places[order])},
                }
                for name, places in self.clusters.get(key, {}).items()
            ]
            for run, units in zip(own, drawn, strict=True):
                sent = units_content(units, order)
                contents[run.panel.samples_key] = {"population": len(populations), **sent}
            populations.append(shown)
        return {"populations": populations, "runs": [contents[key] for key in self.runs]}
