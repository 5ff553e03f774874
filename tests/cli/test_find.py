import json
import re
import signal
import subprocess
import time
from decimal import Decimal
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy.special import ai_zeros, i1, jn_zeros

from support import EXAMPLES, ROOT, columns, command, run, sets

CASES = sorted((ROOT / "tests/cases/find").glob("*.toml"))
#: Amore, Boyd and Fernández (2014).
THOMAS_FERMI = Decimal("-1.588071022611375312718684509")


def problem(equation, data, at, condition="u = 0", guess=1, more=""):
    """For the unknown u and the constant a."""
    Path("p.toml").write_text(
        f'[parameters]\na = {guess}\n[fields.u]\nequation = "{equation}"\n{data}\n[find]\n'
        f'parameters = ["a"]\nconditions = [{{ at = {at}, equation = "{condition}" }}]\n{more}\n'
    )
    return "p.toml"


def summary_of(path, *settings):
    done = run("solve", path, *sets(*settings), "--csv", "out.csv", "--force", "--json")
    return json.loads(done.stdout)


@pytest.mark.parametrize("factor", [0.7, 1.3])
@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_guesses_may_be_off(case, factor):
    right = dict(re.findall(r"# expect: summary.found.(\w+) = (\S+)", case.read_text()))
    given = dict(re.findall(r"^(\w+) = (\S+)$", case.read_text(), re.MULTILINE))
    for centre in (right, given):
        found = summary_of(case, *(f"{a}={factor * float(centre[a])}" for a in right))["found"]
        for name, value in right.items():
            assert float(found[name]) == pytest.approx(float(value), abs=1e-10)


@pytest.mark.parametrize(
    ("equation", "right"), [("u'^2 = a - u^2", 1 / np.sin(2) ** 2), ("u'^2 = a", 0.25)]
)
def test_a_rough_derivative_picks_the_branch_of_a_search(equation, right):
    path = problem(equation, "initial = [0, 1]", at=3, condition="u = 1")
    assert float(summary_of(path, "domain.start=1")["found"]["a"]) == pytest.approx(right, 1e-9)


def test_an_equation_may_switch_on_the_constant():
    path = problem("u' = abs(a)*u", "initial = 1", at=1, condition="u = 3", guess=-1)
    assert float(summary_of(path)["found"]["a"]) == pytest.approx(-np.log(3), abs=1e-10)


def square_well(depth):
    k = mpmath.findroot(lambda k: k * mpmath.cot(k) + mpmath.sqrt(depth - k * k), 2.3)
    return float(k * k - depth)


@pytest.mark.parametrize(
    ("right", "arguments"),
    [
        # A free boundary, and an exponent.
        (jn_zeros(0, 1)[0], ("u'' + u'/r + u = 0", "initial = 1", '"a"', "u = 0", 2)),
        (
            1,
            (
                "u'' = (a*(a + 1)/r^2 - 1)*u",
                'leading = "r^(a + 1)"',
                4.493409457909064,
                "u = 0",
                1.2,
            ),
        ),
        # Eigenvalues: to the left, with a switch, with many zeros, and at a second singular point.
        (-ai_zeros(1)[0][0], ("-u'' - x*u = a*u", "initial = [0, 1]", '"-inf"', "u = 0", 2)),
        (
            square_well(10),
            ("-u'' - if(r < 1, 10, 0)*u = a*u", "initial = [0, 1]", "inf", "u = 0", -3),
        ),
        (
            -1 / 5000,
            ("-u''/2 - u/r = a*u", 'leading = "r"', "inf", "u = 0", -0.1, "zeros = { u = 49 }"),
        ),
        (12, ("u'' + cot(t)*u' + (a - 4/sin(t)^2)*u = 0", 'leading = "t^2"', '"pi"', "u = 0", 11)),
        # u = (5/4)² sech⁴(x/4), whose equation ends at u = 0.
        (25 / 16, ("u'' - u + u^1.5 = 0*x", 'initial = ["a", 0]', "inf")),
        # Blasius's and Hiemenz's boundary layers. On either side of the second, u' passes 1.
        (0.3320573362151963, ("u''' + u*u''/2 = 0", 'initial = [0, 0, "a"]', "inf", "u' = 1")),
        (1.2325876568, ("u''' + u*u'' + 1 = u'^2", 'initial = [0, 0, "a"]', "inf", "u' = 1")),
        # Bratu's upper branch.
        (np.log(8 * (3 + 8**0.5)), ("u'' + u'/r + exp(u) = 0", 'initial = "a"', 1, "u = 0", 4)),
        # A polytrope's radius scales as 1/a. Its first zero is from Boyd (2011).
        (
            6.89684861937696 / 5,
            (
                "u'' + 2*u'/r + u^3 = 0",
                'initial = "a"',
                '"stop"',
                "r = 5",
                1,
                "[solver]\nstop_at_zero = 'u'",
            ),
        ),
    ],
)
def test_conditions_of_each_kind(right, arguments):
    assert float(summary_of(problem(*arguments))["found"]["a"]) == pytest.approx(right, rel=1e-10)


@pytest.mark.parametrize("times", ['["a/2", "a"]', '{ from = "a/2", to = "a", count = 2 }'])
def test_output_times_follow_the_constant(times):
    summary_of(problem("u'' + u = 0", "initial = [1, 0]", '"a"', more=f"[output]\nt = {times}"))
    profile = columns(Path("out.csv").read_text())
    assert profile["t"] == pytest.approx([np.pi / 4, np.pi / 2], abs=1e-10)
    assert profile["u"] == pytest.approx([0.5**0.5, 0], abs=1e-10)


def test_an_output_time_that_moves_far_behind_the_data_is_named():
    more = '[output]\nt = ["-3*a", "a"]\n[domain]\nstart = 0'
    path = problem("u'' + u = 0", "initial = [1, 0]", '"a"', more=more)
    assert "output.t: for the constants found this is -4.71239" in run("solve", path, code=2).stderr
    found = summary_of(path, "a=2")["found"]["a"]
    assert float(found) == pytest.approx(np.pi / 2, abs=1e-10)


def test_a_free_boundary_may_lie_near_a_regular_start():
    path = problem(
        "u'' + 16*u = 0", "initial = [1, 0]", '"a"', guess=-0.5, more="[domain]\nstart = -1"
    )
    assert float(summary_of(path)["found"]["a"]) == pytest.approx(np.pi / 8 - 1, abs=1e-10)


def test_a_narrow_well_is_not_stepped_over():
    # A square well of width 2e-3 at r = 2: u is sinh before it, and an exponential beyond.
    def mismatch(energy):
        kappa, k = mpmath.sqrt(-energy), mpmath.sqrt(2000 + energy)
        inner = mpmath.atan(kappa / k / mpmath.tanh(kappa * 1.999))
        return k * 0.002 - inner - mpmath.atan(kappa / k)

    path = problem(
        "-u'' - if(abs(r - 2) < 0.001, 2000, 0)*u = a*u", "initial = [0, 1]", "inf", guess=-3
    )
    found = float(summary_of(path)["found"]["a"])
    assert found == pytest.approx(float(mpmath.findroot(mismatch, -4)), rel=1e-10)


def test_the_monopole_of_prasad_and_sommerfield_with_its_profile():
    summary = summary_of(EXAMPLES / "monopole.toml", "beta=0")
    assert [float(summary["found"][name]) for name in "ab"] == pytest.approx(
        [1 / 6, 1 / 3], abs=1e-10
    )
    profile = {name: values[1:] for name, values in columns(Path("out.csv").read_text()).items()}
    r = profile["r"]
    assert r[-1] > 20
    assert np.abs(profile["W"] - r / np.sinh(r)).max() < 1e-10
    assert np.abs(profile["H"] - (1 / np.tanh(r) - 1 / r)).max() < 1e-10


def test_the_thomas_fermi_slope_in_quad():
    settings = ("solver.precision=quad", "solver.tolerance=1e-24")
    found = summary_of(EXAMPLES / "thomas_fermi.toml", *settings)["found"]
    assert abs(Decimal(found["slope"]) - THOMAS_FERMI) < 1e-24


def test_a_thin_wall():
    gap = Decimal(summary_of(EXAMPLES / "bounce.toml")["found"]["gap"])
    assert 0 < gap < 1e-20
    # Coleman's radius is 3 × tension / energy, with corrections of the order of the wall's width.
    profile = columns(Path("out.csv").read_text())
    wall = np.interp(0.5, profile["u"], profile["r"])
    assert wall == pytest.approx(3 * (2**0.5 / 12) / (0.05 / 12), rel=0.01)
    # Inside the wall the equation is linear, so the offset grows like I₁(kr)/r.
    r, u = (profile[name][profile["u"] < 1e-9][-1] for name in "ru")
    kr = 0.525**0.5 * r
    assert float(gap) * 2 * i1(kr) / kr == pytest.approx(u, rel=1e-5, abs=0)
    # With the true vacuum at 1, the constants keep the digits that tell them from it.
    mirrored = "u'' + 3*u'/r = u*(u - 0.475)*(u - 1)"
    for data, guess, offset in (("a", 0.9, lambda a: 1 - a), ("1 - a", 0.1, abs)):
        path = problem(mirrored, f'initial = "{data}"', "inf", guess=guess)
        assert abs(offset(Decimal(summary_of(path)["found"]["a"])) / gap - 1) < 1e-4


@pytest.mark.parametrize(
    ("words", "arguments"),
    [
        (
            ["best shot has a =", "residual of"],
            ("u'' + u'/r + 3*exp(u) = 0", 'initial = "a"', 1, "u = 0", 0),
        ),
        (["do not fix a"], ("u'' + 2*u'/r + pi^2*u = 0", 'initial = "a"', 1)),
        (["trivial"], ("u'' + u'/r = u + u^3", 'initial = "a"', "inf")),
        (
            ["No a was found"],
            ("u'' + u'/r + u*(1 - u^2) = u/r^2", 'leading = "a*r"', "inf", "u = 0.9"),
        ),
        (
            ["rest point 1,"],
            ("u'' + 3*u'/r = u*(u - 0.485)*(u - 1)", 'initial = "a"', "inf", "u = 0", 0.9),
        ),
    ],
)
def test_where_there_is_no_answer_none_is_given(words, arguments):
    message = run("solve", problem(*arguments), code=3, timeout=120).stderr
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ('find.parameters=["a", "n"]', "1 condition"),
        ('find.parameters=["A"]', "'A'"),
        ("fields.f.leading=r", "does not depend on a"),
        ('find.conditions=[{at = "stop", equation = "f = 1"}]', "stop_at_zero"),
        ('find.conditions=[{at = 0, equation = "f = 1"}]', "find.conditions.at"),
        ("find.zeros={g = 1}", "'g'"),
        ("find.zeros={f = -1}", "find.zeros"),
    ],
)
def test_a_faulty_table_is_named(setting, words):
    assert words in run("solve", EXAMPLES / "vortex.toml", *sets(setting), code=2).stderr


def test_two_conditions_on_one_constant_are_named():
    fields = "".join(
        f"[fields.{name}]\nequation = \"{name}' = 1\"\ninitial = '{data}'\n"
        for name, data in [("u", "a"), ("v", "b + c")]
    )
    Path("p.toml").write_text(
        f"[parameters]\na = 1\nb = 1\nc = 1\n{fields}[find]\nparameters = ['a', 'b', 'c']\n"
        "conditions = [{ at = 1, equation = 'v = 0' }, { at = 1, equation = 'u = 0' },"
        " { at = 2, equation = 'u = 3' }]\n"
    )
    message = run("solve", "p.toml", code=2).stderr
    assert all(words in message for words in ["u = 0", "u = 3", "depend only on a,"]), message
    assert "v = 0" not in message


def test_an_equation_with_x_is_refused():
    path = problem("D(D(u)) = t^2*dx(dx(u))", 'data = [0, "a*cos(x)"]', 1)
    assert "ODE" in run("solve", path, code=2).stderr


def test_a_search_obeys_ctrl_c():
    # There is no solution, and the fast source makes each shot long.
    equation = "u'' + u'/r + 3*exp(u) = cos(1000*r)"
    path = problem(equation, 'initial = "a"', 1, more="[solver]\nprecision = 'quad'")
    with subprocess.Popen(command("solve", path), stderr=subprocess.PIPE, text=True) as process:
        time.sleep(0.4)
        process.send_signal(signal.SIGINT)
        assert "Interrupted in the search for a" in process.communicate()[1]
    assert process.returncode == 130


def test_a_weak_screening_far_beyond_the_core_counts():
    # u = exp(k (1 − r))/r
    path = problem(
        "u'' + 2*u'/r = 1e-16*u", 'initial = [1, "a"]', "inf", guess=-2, more="[domain]\nstart = 1"
    )
    assert float(summary_of(path)["found"]["a"]) == pytest.approx(-1 - 1e-8, abs=1e-11)


def test_the_ground_state_may_lie_in_a_second_well():
    # A well −s (s + 1) sech² binds at −s². At the centre, the first well's state has no zero yet.
    equation = "-u'' - (6*sech(x)^2 + 15.75*sech(x - 25)^2)*u = a*u"
    path = problem(equation, "initial = [1, 0]", "inf", guess=-4.2, more="zeros = { u = 0 }")
    assert float(summary_of(path)["found"]["a"]) == pytest.approx(-12.25, abs=1e-9)


def test_a_state_may_be_huge():
    found = summary_of(EXAMPLES / "hydrogen.toml", "l=40", "E=-3e-4", "find.zeros.u=1")["found"]
    assert float(found["E"]) == pytest.approx(-1 / (2 * 42**2), rel=1e-10)


def test_one_of_a_range_of_solutions_is_called_so():
    damped = summary_of(problem("u'' + 3*u' + 2*u = 0", 'initial = [1, "a"]', "inf", guess=-1.5))
    assert float(damped["found"]["a"]) == pytest.approx(-2, abs=1e-10)
    assert "one of a range" in damped["warnings"][0]
    assert summary_of(EXAMPLES / "vortex.toml")["warnings"] == []
