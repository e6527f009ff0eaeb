import pytest

from orchestration.reporting.book import rounded_money
from orchestration.reporting.stories import market_story
from orchestration.reporting.urgency import is_material, names_to_call

CALM = dict.fromkeys(("new_stage", "lost_cover", "days_past_due", "reason", "price_change")) | {
    "pd": 0.01,
    "previous_pd": 0.01,
    "loss_pd": 0.03,
    "previous_loss_pd": 0.03,
    "ecl": 1000.0,
    "previous_ecl": 1000.0,
    "rise": 0.0,
    "by_model": False,
    "is_unlisted": False,
    "staging_pd": None,
    "stage_reason": "A reason.",
}


def test_crashes_come_first_then_rises_in_the_allowance_then_the_riskiest():
    held = {
        "calm": {},
        "recalibrated": {"pd": 0.05, "loss_pd": 0.2, "by_model": True, "price_change": -0.4},
        "watched": {"reason": "PD of 2% or more"},
        "riskiest": {"reason": "PD of 2% or more", "pd": 0.4, "previous_pd": 0.41, "rise": -5.0},
        "subsidiary": {"pd": None, "previous_pd": None, "loss_pd": 0.09, "rise": 20.0},
        "unlisted": {"is_unlisted": True, "pd": 0.2, "previous_pd": 0.2},
        "staged": {"new_stage": 2, "rise": 900.0},
        "halved": {"pd": 0.015, "price_change": -0.5, "rise": 1.0},
    }
    calls = names_to_call([CALM | own | {"issuer_id": name} for name, own in held.items()], 0.06)
    expected = ["halved", "staged", "subsidiary", "riskiest", "unlisted", "watched"]
    assert [one["issuer_id"] for one in calls] == expected


@pytest.mark.parametrize(
    ("before", "now", "expected"),
    [(1e-5, 4e-5, False), (0.02, 0.0205, False), (0.02, 0.018, True), (0.5, 0.52, True)],
)
def test_a_material_change(before, now, expected):
    assert is_material(before, now) == expected


def test_the_story_leaves_no_level_open_and_the_group_without_a_sector_is_no_denial():
    sectors = [{"sector": "No sector", "alert": "warning", "previous_alert": "warning"}]
    ((_, text),) = market_story([], [], sectors, [])
    assert (
        text.striptags()
        == "Issuers without a sector are on warning. None is on watch or in crisis."
    )


def test_large_totals_are_rounded_to_four_digits():
    amounts = (9_999_999.0, 12_345_678.0, 999_960_000.0, -4.3241e11, 2e15)
    expected = ["9,999,999", "12.35 million", "1 billion", "-432.4 billion", "2,000 trillion"]
    assert list(map(rounded_money, amounts)) == expected
