import os
import re
import time
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import lanes
import lanes_exact
import operators
import pool
import shapes
import systems_series
import typed as typed_family
from audit import FAMILIES, LEAST_ON_LANES, examine, passes, share_on_lanes, survey, verdict
from formula import LONG, MP, TWINS, digits, evaluate, typed
from green import Solution, Term
from problem import Problem

TOKEN = re.compile(r"[A-Za-z]\w*|[<>=!]=|\*\*|[-+*/^<>]")


def test_the_error_estimate_holds_on_random_problems():
    lies, good, solved = verdict([examine(seed) for seed in range(48)])
    assert not lies
    assert good >= 0.9
    assert solved >= 0.95


def test_typed_problems_are_solved_to_their_tolerance():
    findings = survey(FAMILIES["typed"], range(150))
    assert [f for f in findings if f.is_wrong] == []
    assert passes(findings), [f for f in findings if f.refusal]


def test_magnified_round_off_does_not_agree_by_chance_in_quad():
    # This problem magnifies a double-double's round-off to seven times its tolerance of 1e-24.
    assert passes(survey(FAMILIES["typed"], [30385], limit=120))


def test_a_check_at_round_off_does_not_hide_a_waves_error():
    # At a tolerance of 1e-13, the run errs by that much and its check by half of it.
    assert passes(survey(FAMILIES["typed"], [33391]))


def test_systems_are_solved_to_their_tolerance():
    findings = survey(FAMILIES["systems"], range(100))
    assert [f for f in findings if f.is_wrong] == []
    assert passes(findings), [f for f in findings if f.refusal]


def test_members_of_sweeps_are_solved_to_their_tolerance_on_the_lanes():
    findings = survey(FAMILIES["lanes"], range(100))
    assert [f for f in findings if f.is_wrong] == []
    assert passes(findings), [f for f in findings if f.refusal]
    assert share_on_lanes(findings) >= LEAST_ON_LANES


def test_a_member_that_gets_the_values_of_another_is_called_wrong():
    for seed in range(8):
        sweep = lanes.draw(seed)
        result, _ = lanes.solve(sweep)
        for name in sweep.vary:
            error, _, refusal = lanes.judge(sweep, result.roll({name: 1}))
            assert refusal or error > sweep.tolerance, (seed, name)


def test_constants_are_found_to_their_tolerance():
    family = FAMILIES["find"]
    findings = survey(family, range(60))
    assert [f for f in findings if f.is_wrong] == []
    assert passes(findings, family.least_solved), [f for f in findings if f.refusal]


def test_the_series_gives_a_polytrope_in_closed_form():
    # θ' = −g and t g' = t θ⁵ − 2g, so θ = (1 + t²/3)^(−1/2).
    terms = [(0, -1, 1, (1,)), (1, -2, 0, (1,)), (1, 1, 1, (0,) * 5)]
    terms = [systems_series.Term(*term) for term in terms]
    solution = systems_series.Solution(terms, [Decimal(1), Decimal(0)], 3, 1e-20)
    assert abs(solution(Decimal(3))[0] - Decimal("0.5")) < 1e-27


def forms_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/problems.md").read_text()
    table = manual.split("| Kind | Forms |")[1].split("\n\n")[0]
    listed = set(TOKEN.findall(" ".join(re.findall("`(.*?)`", table))))
    assert {"acosh", "erfc", "!=", "not"} <= listed
    return listed - {"condition", "a", "b", "f"}


def test_every_function_in_the_manual_holds_a_swept_parameter():
    switches = TOKEN.findall(" ".join(ode.fields["u"][0] for ode in lanes_exact.SWITCH))
    words = {form for form in forms_in_the_manual() if form.isidentifier()}
    assert words - {*lanes_exact.FUNCTIONS, *switches} == {"pi", "x", "dx", "dt", "D"}


def test_every_form_in_the_manual_is_drawn():
    missing = forms_in_the_manual()
    for seed in range(1000):
        missing -= set(TOKEN.findall(typed(typed_family.draw(seed).equation)))
        if not missing:
            break
    assert not missing


def test_the_truth_reads_each_shape_as_it_is_typed():
    templates = [shape for family in shapes.SHAPES.values() for shape in family]
    for template in [*templates, *operators.DOUBLE_POLES]:
        text = shapes.fill(template, "t", Decimal("1.3"), Decimal("0.2"), power=6)
        for t in ("0.7", "1.15"):
            found = MP.mpf(str(evaluate(text, t=LONG(t))[()]))
            assert abs(found - digits(typed(text), t=t)) < 1e-17 * max(1, abs(found)), text
    assert any(TWINS.search(shape) for shape in templates)


def test_quadrature_gives_the_closed_form_of_a_square_barrier():
    operator = operators.euler(np.random.default_rng(0), 0, 1)
    barrier = Term("if(5 < t < 5.5, 1, 0)", "u", strength=10.5)
    solution = Solution(operator, [0, 1], [barrier], [10])
    assert solution.right_side == "4*if(5 < t < 5.5, 1, 0)*u"
    right = digits("5*cosh(1) + sinh(1)/2 + 4.5*(10*sinh(1) + cosh(1))")
    assert abs(MP.mpf(str(solution.values[0])) / right - 1) < 1e-17


@pytest.mark.parametrize(
    ("zero", "stopped_at", "error"),
    [
        (None, None, 0),
        (None, "2", np.inf),
        (2, None, np.inf),
        (2, "2.001", 1e-3),
        (100, "100.01", 1e-3),
    ],
)
def test_a_zero_is_judged_by_its_place_and_its_existence(zero, stopped_at, error):
    problem = Problem("zero", "", "", [1, 200], np.ones(1), stops=True, zero=zero)
    attributes = {"stopped_at": stopped_at} if stopped_at else {}
    result = xr.Dataset({"u": (("t", "x"), [[1.0]])}, {"t": [1.0]}, attributes)
    assert typed_family.error(problem, result) == pytest.approx(error)


def test_a_crash_or_a_hang_costs_one_case():
    def lost(seed, seconds, reason):
        return reason

    assert pool.run(os._exit, [7], 1, 60, lost) == ["Crashed with exit code 7."]
    assert pool.run(time.sleep, [60], 1, 0.1, lost) == ["Took more than 0.1 s."]
    crashed, solved = pool.run(hex, [None, 17], 1, 60, lost)
    assert (crashed, solved) == ("Crashed with exit code 1.", "0x11")


def test_random_spikes_agree_with_quad_or_are_called_unsettled():
    settled, marginal = survey(FAMILIES["spikes"], [3, 35])
    assert settled.error <= settled.estimate <= settled.tolerance
    assert "the spike's k at x = 1.0074" in marginal.refusal
