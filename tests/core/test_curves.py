from decimal import Decimal, localcontext

import numpy as np
import pytest

from psle_opt import InputError, load_result, solve
from psle_opt.curves import Wright
from tests.oracle import optimum
from tests.support import run


@pytest.mark.parametrize("a", [-1e-12, -0.152, -0.322, -0.999999])
@pytest.mark.parametrize("position", [1, 2, 7, 10**6, 10**9])
def test_wrights_weights_keep_their_digits_at_any_position(a, position):
    with localcontext(prec=60):
        power = Decimal(a) + 1
        true = float(Decimal(position) ** power - Decimal(position - 1) ** power)
    found = [Wright(a).weight(position), *Wright(a).weights(1, position - 1)]
    assert found == pytest.approx([true, true], rel=1e-15, abs=0)


def test_wrights_mean_weight_falls_at_the_learning_rate():
    weights = Wright.from_rate(0.8).weights(8)
    assert [weights[:r].mean() for r in (1, 2, 4, 8)] == pytest.approx([1, 0.8, 0.64, 0.512])


@pytest.mark.parametrize("a", [0, -1e-17, -1e-12])
def test_wrights_weights_never_rise_by_rounding(a):
    weights = Wright(a).weights(100_000)
    assert weights[0] == 1
    assert (np.diff(weights) <= 0).all()


@pytest.mark.parametrize("a", [-1, -2])
def test_wrights_curve_needs_positive_weights(a):
    with pytest.raises(InputError, match="above -1"):
        Wright(a)


def test_wrights_curve_is_solved_saved_and_reloaded(tmp_path):
    p, path = [4, 9, 6, 2, 5], tmp_path / "plan.json"
    assert run(f"solve --times 4,9,6,2,5 -a -0.322 --curve wright --out '{path}'")[0] == 0
    result = load_result(path)
    assert result.instance.curve == Wright(-0.322)
    assert result.makespan == pytest.approx(float(optimum(p, Wright(-0.322))), rel=1e-9)
    assert solve(p, Wright(0), "enum", check=False).schedule.exact_makespan() == 13
