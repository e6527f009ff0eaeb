"""The worker task that screens one batch of issuers."""

from collections.abc import Sequence

import numpy as np

from compute.quality import Evidence, Finding, Limits, screen
from compute.quality.cap_factors import FACTORS
from warehouse.registry.relation import Rows


def screen_issuers(evidence: Evidence, limits: Limits, ids: list[str]) -> tuple[Rows, Rows]:
    """Screen the issuers, and return their rows of `data_quality` and of `market_cap_factors`."""
    findings, factors = screen(evidence, limits)
    keys = {
        "issuer_id": np.array(ids, object)[factors["series"]],
        "date": factors["date"].astype("datetime64[D]"),
    }
    factor_rows = keys | {name: factors[name] for name in FACTORS}
    return finding_rows(findings, "issuer_id", ids), factor_rows


def finding_rows(findings: list[Finding], subject: str, ids: Sequence[str]) -> Rows:
    """Convert findings to rows of `data_quality`, with each id in the column `subject`."""

    def texts(name: str) -> list[str]:
        return [str(getattr(finding, name)) for finding in findings]

    return {
        "date": np.array([finding.known_on for finding in findings], "datetime64[D]"),
        "issuer_id": [None] * len(findings),
        "index_id": [None] * len(findings),
        "observed_on": np.array([finding.observed_on for finding in findings], "datetime64[D]"),
        "factor": np.array([finding.factor for finding in findings], float),
        **{name: texts(name) for name in ("fault", "action", "field", "detail")},
    } | {subject: [ids[finding.series] for finding in findings]}
