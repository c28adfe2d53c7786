"""The terms and the literature, for the Method page."""

GLOSSARY = {
    "Frame": "The register: a list of all N units of the population, with x for each.",
    "Auxiliary variable, x": "Known for every unit of the frame.",
    "Study variable, y": "What the survey is about. Known only for the n sampled units.",
    "Domain": "A part of the population that gets its own estimate. A unit's domain is known only "
    "if it is sampled.",
    "Stratum": "A part of the frame that gets its own sample. It is known for every unit.",
    "Inclusion probability, π": "The chance that a unit is sampled. Its design weight is 1 / π.",
    "Mixture": "The frame's distribution of x, seen as a sum of one component for each domain.",
    "Posterior membership, τ": "The probability that a unit is in a domain, given its x.",
    "EM": "Expectation–maximisation: share the unsampled units among the components, fit the "
    "components again, and repeat.",
    "Pseudo-likelihood": "A likelihood in which each unit counts by its weight.",
    "Efficiency": "An estimator's mean squared error (MSE) in per cent of the direct estimator's, "
    "on the same samples. Lower is better.",
    "RMSE": "The root of the mean squared error: the typical distance from the truth.",
    "Bias ratio": "The absolute bias in per cent of the RMSE.",
    "CV": "The standard error in per cent of the estimate. In a plan, the RMSE in per cent of the "
    "truth.",
    "Design effect": "The variance over that of the direct estimator in a simple random sample of "
    "the same size.",
    "Coverage": "The share of samples whose interval holds the truth.",
    "Interval score": "An interval's width, plus a penalty if it misses the truth: 40 times the "
    "distance for a 95% interval. Its mean is given in per cent of the direct estimator's, on the "
    "same samples. Lower is better.",
    "Stand-in population": "The frame's x, with a y and a domain that are borrowed from an earlier "
    "sample. A what-if runs on several, where no census gives those for every unit.",
    "Monte Carlo error": "The standard error of a simulated figure. Four times the samples halve "
    "it.",
}
OTHER_SOURCES = (
    "C.-E. Särndal, B. Swensson and J. Wretman (1992). Model Assisted Survey Sampling. Springer. "
    "The source of the municipalities, and of the ratio and regression estimators.",
    "J. L. Wywiał (2009). On Application of Non Response Model in Internet Survey Sampling.",
    "J. L. Wywiał (2009). Sampling Design Proportional to Positive Function of Order Statistics of "
    "Auxiliary Variable.",
    "J. W. Sakshaug and T. E. Raghunathan (2014). Generating Synthetic Microdata to Estimate Small "
    "Area Statistics in the American Community Survey.",
    "A. A. A. Eideh (2019). Parametric Estimation and Prediction under Informative Sampling and "
    "Nonignorable Nonresponse. Slides, ITACOSM, Florence.",
)
