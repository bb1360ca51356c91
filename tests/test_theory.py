"""The r→0 theory against the paper's table, lists and matrices."""

import pytest

import spiderlab as sl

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
