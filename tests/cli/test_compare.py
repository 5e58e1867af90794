import json

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.planning import METHODS
from tests.planning.support import BEST, example_data


def compare(data):
    text = CliRunner().invoke(cli, ["compare", "-"], input=json.dumps(data), catch_exceptions=False).stdout
    rows = (line.split() for line in text.splitlines())
    return text, {row[0]: row[1:] for row in rows if row and row[0] in METHODS}


def test_every_method_has_a_row_with_its_cost_and_time():
    _, rows = compare(example_data("six-cases-2"))
    assert list(rows) == list(METHODS)
    assert float(rows["genetic"][0]) == pytest.approx(BEST["six-cases-2"], rel=0.003)
    cost, above, percent, seconds = map(float, rows["rules"][:4])
    assert above == pytest.approx(cost - BEST["six-cases-2"], abs=0.01)
    assert percent == pytest.approx(100 * above / BEST["six-cases-2"], abs=0.05)
    assert seconds < float(rows["genetic"][3])


def test_a_method_that_refuses_says_why_and_the_others_still_run():
    data = example_data("six-cases-1")
    data["devices"][0]["circuit"] = "rooms"
    text, rows = compare(data)
    assert list(rows) == ["milp", "rules", "two-stage"]
    assert "genetic cannot handle separate circuits" in text


def test_plans_with_shortfalls_are_not_ranked_and_labels_stay_text():
    text, rows = compare(example_data("six-cases-1") | {"devices": [], "currency": "[/x]"})
    assert all(row[1:3] == ["-", "-"] for row in rows.values())
    assert "not ranked" in text
    assert "Cost [/x]" in text
