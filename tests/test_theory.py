"""The r→0 theory against the paper's table, lists and matrices, and against other solvers."""

import itertools

import numpy as np
import pytest
from scipy.sparse import linalg

import spiderlab as sl
from spiderlab import rules
from spiderlab.exact import chains, sizes
from spiderlab.theory import anchor, offsets, pair

FOR_ANY_W = [sl.theory.survival_probability, sl.theory.expected_steps, sl.theory.simulated_steps]

PRINTED = {
    2: (0.6534, 4.7705),
    4: (0.6291, 9.7846),
    8: (0.6267, 20.433),
    16: (0.6258, 41.759),
    32: (0.6254, 84.423),
    64: (0.6252, 169.75),
    128: (0.6251, 340.42),
}


@pytest.mark.parametrize("d", PRINTED)
def test_the_table_to_its_printed_digits(d):
    survival, steps = PRINTED[d]
    assert round(sl.theory.survival_probability(d, 2), 4) == survival
    assert float(f"{sl.theory.expected_steps(d, 2):.5g}") == steps
    assert sl.theory.survival_probability(d, 1) == pytest.approx(0.5, abs=1e-12)
    assert sl.theory.expected_steps(d, 1) == pytest.approx(2 * d + 1)


def test_closed_forms():
    assert sl.theory.survival_probability(2, 2) == pytest.approx(115 / 176, abs=1e-13)
    assert sl.theory.survival_probability(500, 2) == pytest.approx(5 / 8, abs=5e-5)


@pytest.mark.parametrize("r", [0, 1e-9, 0.1, 0.5, 1])
def test_antal_and_krapivsky(r):
    assert sl.theory.forward_probability(r) == pytest.approx((5 + r) / (8 + 4 * r), abs=1e-12)


# The paper's lists for d = 2, as the leading track over the lagging one. "x" is a leg on product,
# "X" a leg on substrate, "." is bare product and "^" bare substrate.
MICROSTATES = {
    1: "....x^/..X^^^ ...x.^/..X^^^ ..x..^/..X^^^ .x...^/..X^^^ x....^/..X^^^",
    2: "..xx^/.xX^^ .x.x^/.xX^^ .xx.^/.xX^^ x.x.^/.xX^^ xx..^/.xX^^"
    " .xx.^/x.X^^ x.x.^/x.X^^ xx..^/x.X^^",
}


@pytest.mark.parametrize("legs", MICROSTATES)
def test_the_microstates_are_the_papers(legs):
    def track(stance, substrate):
        marks = [".x^X"[(site in stance) + 2 * (site >= substrate)] for site in range(legs - 2, 5)]
        return "".join(marks)

    drawn = [
        f"{track(row.leading, row.leading_substrate)}/{track(row.lagging, row.lagging_substrate)}"
        for row in sl.theory.microstates(2, legs).itertuples()
    ]
    assert sorted(drawn) == sorted(MICROSTATES[legs].split())


@pytest.mark.parametrize(
    ("legs", "printed"),
    [
        (1, ["DDDD.", "SSSSS", ".BBBB"]),
        (2, ["DDD....", "LLLLL..", "..SSS..", "..SSSSS", "....BBB"]),
    ],
)
def test_state_matrices(legs, printed):
    matrix = sl.theory.state_matrix(2, legs).replace("", ".")
    assert ["".join(row) for row in matrix.to_numpy()] == printed


@pytest.mark.parametrize(("legs", "gaps"), [(1, 6), (2, 5)])
def test_gap_chain(legs, gaps):
    chain = sl.theory.gap_chain(4, legs)
    assert chain.sum(axis=1).tolist() == pytest.approx([1] * gaps)
    assert chain["narrows"].iloc[-1] == sl.theory.survival_probability(4, legs)


# From a solver that shares no code with the package: Π, the theory's ⟨S⟩ and the simulated ⟨S⟩.
INDEPENDENT = {
    (2, 4, 1): (0.5, 9, 15.352941),
    (2, 4, 2): (0.6291006, 9.784597, 9.689189),
    (3, 2, 1): (0.5, 8.748252, 9.215572),
    (3, 2, 2): (0.6625830, 7.044306, 3.806202),
    (3, 4, 1): (0.5, 19.523818, 25.020015),
    (3, 4, 2): (0.6282108, 18.917703, 14.950603),
    (4, 4, 1): (0.5, 30.987175, 34.109537),
    (4, 4, 2): (0.6261765, 27.952431, 19.554752),
    (8, 4, 1): (0.5, 78.437285, 68.640016),
    (8, 4, 2): (0.6172413, 60.549981, 35.532173),
}


@pytest.mark.parametrize(("w", "d", "legs"), INDEPENDENT)
def test_larger_teams_match_an_independent_solver(w, d, legs):
    solved = [function(d, legs, w=w) for function in FOR_ANY_W]
    assert solved == pytest.approx(INDEPENDENT[w, d, legs], abs=1e-6)


@pytest.mark.parametrize(
    ("w", "d", "legs"),
    [(1, 1, 1), (1, 1, 2), (2, 1, 1), (2, 7, 2), (3, 3, 1), (3, 3, 2), (5, 2, 2), (16, 1, 1)],
)
def test_simulated_steps_are_the_limit_of_the_full_chain(w, d, legs):
    period = sl.exact.boundary_period(sl.Team(w, d, 1e-13, legs), start="front")
    assert sl.theory.simulated_steps(d, legs, w=w) == pytest.approx(period.mean_steps, rel=1e-6)


@pytest.mark.parametrize(("d", "legs"), [(1, 1), (5, 1), (2, 2), (3, 2), (40, 2)])
def test_the_solver_for_any_w_agrees_with_the_one_for_a_pair(d, legs):
    team = sl.Team(2, d, 1, legs)
    assert anchor.survival_with_limbo(team) == pytest.approx(pair.survival(team), abs=1e-12)
    assert offsets.steps_between_lone_anchors(team) == pytest.approx(d + 2 - legs)


def test_three_labelled_spiders_survive_as_often():
    """The pair's method merges no states, so this checks the weights of the merged ones."""
    team = sl.Team(3, 2, 1, legs=2)
    pairs = pair._microstates(team._replace(w=2))
    starts = [
        (lagging, second, third)
        for (lagging, second), (same, third) in itertools.product(pairs, pairs)
        if same == lagging and rules.is_allowed(team, third.sites, (second,))
    ]
    expected = pair._absorb(team, starts).survival
    assert sl.theory.survival_probability(2, 2, w=3) == pytest.approx(expected, abs=1e-12)


def test_the_most_crowded_team_keeps_its_digits():
    """A crowd all but fixes the three sites that the team stands on.

    In a third of the microstates they are 1 to 3, and the anchor can only step forward. In the
    rest they are 0 to 2, and after about 3¹⁵ hops it steps either way with equal chances.
    """
    assert sl.theory.survival_probability(2, 2, w=16) == pytest.approx(2 / 3, abs=1e-6)


@pytest.mark.parametrize("d", [1, 10_000])
def test_a_lone_spider_has_no_tether(d):
    assert [function(d, 1, w=1) for function in FOR_ANY_W] == pytest.approx([1 / 2, 1, 3 / 2])
    assert [function(d, 2, w=1) for function in FOR_ANY_W] == pytest.approx([5 / 8, 5 / 3, 4 / 3])


@pytest.mark.parametrize(("w", "d", "legs"), [(1, 1, 2), (2, 3, 1), (4, 3, 1), (3, 4, 2)])
def test_the_shapes_around_an_anchor_are_counted_rightly(w, d, legs):
    team = sl.Team(w, d, 1, legs)
    first = rules.initial(team, "front")[0]
    _, anchors = chains.build_around(team, first, lambda spider: any(spider.on_substrate))
    assert sum(any(spider.on_substrate) for spider in anchors) == sizes.marked_shapes(team)


@pytest.mark.parametrize("function", FOR_ANY_W)
@pytest.mark.parametrize(
    ("w", "d", "legs", "advice"),
    [
        (8, 11, 1, "lower d to 10 or less"),
        (8, 7, 2, "lower d to 6 or less"),
        (3, 10_000, 1, "lower d to 325 or less"),
        (17, 1, 1, "Lower w to 16 or less"),
        (1024, 10_000, 2, "Lower w to 16 or less"),
    ],
)
def test_a_large_team_is_refused_unbuilt(function, w, d, legs, advice, monkeypatch):
    monkeypatch.delattr(chains, "build_around")
    monkeypatch.delattr(offsets, "_steps_from")
    with pytest.raises(sl.exact.TooLargeError, match=advice):
        function(d, legs, w=w)


@pytest.mark.slow
def test_the_sampler_that_a_refusal_advises_runs():
    with pytest.raises(sl.exact.TooLargeError) as refusal:
        sl.theory.simulated_steps(2, 2, w=17)
    assert eval(str(refusal.value).split(": ")[-1]) >= 1


@pytest.mark.parametrize("function", FOR_ANY_W)
def test_bad_teams_are_named(function):
    for w in (0, 2.5, "3", True, None):
        with pytest.raises((ValueError, TypeError), match="w must be"):
            function(2, 1, w=w)
    with pytest.raises(ValueError, match="d must be a whole number ≥ 2"):
        function(1, 2, w=3)


def test_an_unconverged_solve_is_an_error(monkeypatch):
    monkeypatch.setattr(linalg, "gcrotmk", lambda matrix, start, **_: (np.zeros_like(start), 1))
    with pytest.raises(ArithmeticError, match="did not converge"):
        offsets.steps_from_level(sl.Team(8, 6, 1))
