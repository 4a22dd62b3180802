import sys

from benchmarks import thesis


def test_the_printed_tables_give_the_shares_that_the_thesis_quotes():
    skipped = thesis.printed("6.3")
    shares = [round(100 * skipped[n].mean / (n * (2**n - 1)), 2) for n in (3, 15, 25)]
    assert shares == [1.43, 51.35, 65.54]


def test_the_thesis_page_is_rebuilt_from_its_saved_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(thesis, "QUICK", thesis.Design((4, 5), (1000,), 1))
    monkeypatch.setattr(sys, "argv", ["thesis", "--quick", "--resume", "--out", str(tmp_path)])
    page = tmp_path / "results" / "thesis.md"
    thesis.main()
    first = page.read_text("utf-8")
    page.unlink()
    thesis.main()
    assert page.read_text("utf-8") == first
    assert (first.count("## Table"), len(list(tmp_path.glob("images/*.png")))) == (7, 3)
