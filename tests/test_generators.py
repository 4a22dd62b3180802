import json

import numpy as np
import pytest

from psle_opt import InputError, read
from psle_opt.cli import main
from psle_opt.generators import FAMILIES, generate
from psle_opt.solvers.thesis.dominance import dominant_job
from psle_opt.versions import show_versions


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [1, 2, 40])
def test_the_seed_decides_the_times(family, n):
    lists = [generate(family, n, seed) for seed in (0, 0, 1, 2, 3)]
    assert lists[0] == lists[1]
    assert len(set(map(tuple, lists))) > 1
    assert all(len(times) == n and min(times) >= 1 for times in lists)


def test_published_instances_never_change():
    assert generate("thesis", 8) == [8, 9, 2, 2, 8, 7, 2, 8]
    assert generate("heavy-tailed", 8) == [16, 13, 14, 10, 78, 17, 18, 12]


def test_families_have_their_ranges():
    assert set(generate("thesis", 2000)) == set(range(1, 11))
    assert set(generate("uniform", 2000)) == set(range(1, 101))
    assert 990_000 < max(generate("wide", 2000)) <= 10**6
    assert len(set(generate("equal", 50))) == 1
    heavy = sorted(generate("heavy-tailed", 2000))
    assert heavy[-1] > 100 * heavy[1000]


def test_clustered_families_have_their_ranges():
    assert set(generate("bimodal", 9000)) == {*range(5, 16), *range(200, 401)}
    assert set(generate("narrow", 2000)) == set(range(990, 1011))
    assert set(generate("fives", 2000)) == set(range(5, 241, 5))


@pytest.mark.parametrize(
    ("family", "median", "ninth_decile"),
    [
        ("lognormal", 54.6, 196.7),
        ("lognormal-wide", 54.6, 708.5),
        ("pareto", 18.8, 81.1),
        ("exponential", 41.6, 138.2),
    ],
)
def test_skewed_families_follow_their_distributions(family, median, ninth_decile):
    quantiles = np.quantile(generate(family, 50_000), [0.5, 0.9])
    assert quantiles == pytest.approx([median, ninth_decile], rel=0.05)


@pytest.mark.parametrize("a", [0, -0.322, -1])
@pytest.mark.parametrize("n", [5, 1000])
def test_near_dominant_is_just_short_of_dominant(n, a):
    p = generate("near-dominant", n, a=a)
    assert dominant_job(p, a) is None
    longest = p.index(max(p))
    p[longest] *= 1.13
    assert dominant_job(p, a) == longest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("normal", 5), "unknown family"), (("thesis", 0), "n is 0"), (("thesis", 5, -1), "seed")],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(*arguments)


def test_command_prints_or_writes_the_times(capsys, tmp_path):
    command, expected = ["generate", "wide", "-n", "6", "--seed", "3"], generate("wide", 6, 3)
    assert main(command) == 0
    assert list(map(int, capsys.readouterr().out.split())) == expected
    assert main([*command, "--out", str(tmp_path / "p.json")]) == 0
    assert json.loads((tmp_path / "p.json").read_text()) == expected
    assert main([*command, "--out", str(tmp_path / "missing" / "p.txt")]) == 2


def test_a_written_list_reads_back_even_if_it_starts_like_two_counts(tmp_path):
    seed = next(seed for seed in range(1000) if generate("thesis", 8, seed)[:2] == [2, 6])
    assert main(["generate", "-n", "8", "--seed", str(seed), "--out", str(tmp_path / "p")]) == 0
    assert list(read(tmp_path / "p")) == generate("thesis", 8, seed)


def test_show_versions_lists_libraries_and_hardware(capsys):
    show_versions()
    shown = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert shown["numpy"] == np.__version__
    assert int(shown["cores"]) >= 1
