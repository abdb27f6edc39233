import pytest

from simselect import Estimate
from simselect.publishing import verdicts
from simselect.publishing.verdicts import Cause, judge


@pytest.mark.parametrize(
    ("printed", "se", "value", "cause", "verdict"),
    [
        ("1.20", "", 1.2049, None, "matches"),
        ("1.20", "", 1.2051, None, "unexplained"),
        ("1.20", "0.03", Estimate(1.354, 0.04), None, "matches"),
        ("1.20", "0.03", Estimate(1.356, 0.04), None, "unexplained"),
        ("1.20", "", 2.0, Cause("a slip", 1.2), "explained"),
        ("1.20", "", 2.0, Cause("a slip that gives another number", 1.3), "unexplained"),
        ("1.20", "", 2.0, Cause("a guess"), "unexplained"),
    ],
)
def test_the_rule(printed, se, value, cause, verdict):
    assert judge({"printed": printed, "printed_se": se}, value, cause)["verdict"] == verdict


@pytest.mark.parametrize("same", [True, False])
def test_other_inputs_claim_no_comparison(same, monkeypatch):
    shown = []
    monkeypatch.setattr(verdicts, "show_markdown", lambda text, **data: shown.append((text, data)))
    verdicts.check(
        "chick-gans-2009", "Equation EC.24", {("coefficient", "constant"): 1.0}, same_inputs=same
    )
    text, data = shown[0]
    assert ("-0.4873" in text) == bool(data) == same
