"""The table of sampling designs. Pages and the command line read it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mixest.sampling.designs import clustered, equal, ordered, systematic, unequal
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.take_all import with_take_all
from mixest.sampling.scheme import Scheme


@dataclass(frozen=True)
class Design:
    """`uses` names the options that it reads, and `apply` takes them and the sample size.

    A design with a `topic` is offered only on the pages that deal with it. One that
    `needs_pilot` draws by the `tailored` sizes, which `analyses/tailoring/` puts into its inputs.
    """

    name: str
    label: str
    description: str
    apply: Callable[[DesignInputs, int], Scheme]
    uses: tuple[str, ...] = ()
    topic: str = ""
    depends_on_y: bool = False
    needs_pilot: bool = False

    def scheme(self, inputs: DesignInputs, size: int) -> Scheme:
        scheme = with_take_all(self.apply, inputs, size)
        return (
            scheme if scheme.strata is None else replace(scheme, domain_parts=inputs.domain_parts)
        )


DESIGNS = {
    design.name: design
    for design in (
        Design(
            "srs",
            "Simple random",
            "Every sample of n units is equally likely.",
            equal.simple_random,
        ),
        Design(
            "stratified",
            "Stratified",
            "A simple random sample from each stratum, of at least 2 units.",
            equal.stratified,
            uses=("strata", "cut_strata"),
        ),
        Design(
            "systematic",
            "Systematic",
            "Every k-th unit of the sorted frame, from a random start.",
            systematic.systematic,
            uses=("order",),
        ),
        Design(
            "tailored",
            "Tailored",
            "Exactly n units, and most where a pilot shows y or the domain to be uncertain.",
            unequal.tailored,
            needs_pilot=True,
        ),
        Design(
            "poisson",
            "Poisson",
            "Each unit is drawn independently, so the sample size is n only on average.",
            unequal.poisson,
            uses=("size",),
        ),
        Design(
            "pps",
            "Proportional to size",
            "Exactly n units, with probabilities proportional to size and capped at 1.",
            unequal.proportional_to_size,
            uses=("size",),
        ),
        Design(
            "midzuno",
            "Midzuno",
            "One unit in proportion to size, and the rest at random.",
            unequal.midzuno,
            uses=("size",),
        ),
        Design(
            "cluster",
            "Whole clusters",
            "Clusters are drawn, and all their units taken, so the sample size is n only on "
            "average.",
            clustered.whole_clusters,
            uses=("cluster", "size"),
        ),
        Design(
            "two_stage",
            "Two stages",
            "Clusters are drawn, and then a few units from each.",
            clustered.two_stages,
            uses=("cluster", "per_cluster", "size"),
        ),
        Design(
            "brewer",
            "Modified Brewer",
            "Two units in proportion to size and the rest at random, n or n + 1 in all.",
            unequal.brewer,
            uses=("size",),
            topic="nonresponse",
        ),
        Design(
            "informative",
            "Informative",
            "Exactly n units, with probabilities that rise with y itself.",
            unequal.informative,
            topic="nonresponse",
            depends_on_y=True,
        ),
        Design(
            "order_statistic",
            "Order statistic",
            "A sample is as likely as its upper quartile of size is large.",
            ordered.order_statistic,
            uses=("size",),
            topic="order statistics",
        ),
        Design(
            "order_difference",
            "Quantile difference",
            "A sample is as likely as its interquartile range of size is large.",
            ordered.order_difference,
            uses=("size",),
            topic="order statistics",
        ),
        Design(
            "l_moment",
            "L-moment",
            "A sample is as likely as its second L-moment of size is large.",
            ordered.l_moment,
            uses=("size",),
            topic="order statistics",
        ),
        Design(
            "spread_product",
            "Product of spreads",
            "A sample is as likely as the product of its two inner quartile gaps.",
            ordered.spread_product,
            uses=("size",),
            topic="order statistics",
        ),
        Design(
            "lahiri",
            "Lahiri",
            "A sample is as likely as its mean size is large.",
            ordered.lahiri,
            uses=("size",),
            topic="order statistics",
        ),
    )
}
