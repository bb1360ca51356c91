"""The book's search, opened from a folder in a browser that has no network."""

from urllib.parse import quote

import pytest
from builder import search
from playwright.sync_api import expect


@pytest.fixture
def results_for(handouts, page):
    def results(query):
        page.goto(f"{(handouts / 'search.html').as_uri()}?q={quote(query)}")
        return page.locator("#search-results li")

    return results


@pytest.mark.slow
@pytest.mark.release
@pytest.mark.usefixtures("no_maths")
def test_a_search_shows_the_text_that_matched_and_leads_to_it(handouts, page):
    page.goto((handouts / "index.html").as_uri())
    page.keyboard.press("Control+k")
    page.keyboard.type("kymograph\n")
    result = page.locator("#search-results li:has(a[href^='00-the-model.html#'])").first
    expect(result.locator(".context mark").first).to_contain_text("kymograph", ignore_case=True)
    assert 10 < len(result.locator(".context").inner_text().split()) < 50
    result.get_by_role("link").click()
    expect(page.locator(":target")).to_contain_text("kymograph", ignore_case=True)


@pytest.mark.slow
@pytest.mark.release
def test_the_best_match_comes_first(results_for):
    for query, address in {
        "Figure 4": "02-boundary-periods.html#figure-4-of-the-paper",
        "fig 7 paper": "04-superdiffusion.html#figure-7-of-the-paper",
        "table I": "01-slow-cleavage.html#table-i-of-the-paper",
        "superdiffusive_window": "reference.html#spiderlab.superdiffusive_window",
    }.items():
        assert results_for(query).first.get_by_role("link").get_attribute("href") == address


@pytest.mark.slow
@pytest.mark.release
def test_other_forms_of_a_word_and_symbols_are_found(results_for):
    assert "cleaves" in results_for("cleaving").locator("mark").all_inner_texts()
    assert set(results_for("4").locator("mark").all_inner_texts()) == {"4"}
    excerpts = results_for("α").locator(".context").all_inner_texts()
    assert len(excerpts) > 10
    assert not [excerpt for excerpt in excerpts if "\\" in excerpt]


@pytest.mark.slow
@pytest.mark.release
def test_a_query_that_matches_nothing_says_so_and_stays_text(results_for, page):
    for query in ("<b>xylophone</b>", "(*"):
        assert results_for(query).count() == 0
        expect(page.locator("#search-results")).to_contain_text(f"No section matches “{query}”")


@pytest.mark.parametrize(
    ("tex", "plain"),
    [
        (r"\langle S \rangle \approx 2d + 1", "⟨S⟩ ≈ 2d + 1"),
        (r"\frac{N - 1 + \Pi}{1 - \Pi}", "(N - 1 + Π)/(1 - Π)"),
        (r"\tfrac12 \sqrt{1/r}", "1/2 √(1/r)"),
        (r"\sqrt{\kappa} r^{-1/2}", "√κ r^(-1/2)"),
        (r"\mathrm{d} \log t_\text{end}", "d log t_end"),
        (r"10{,}000 = 10^4 = 1/10^{-4}", "10,000 = 10⁴ = 1/10⁻⁴"),
    ],
)
def test_a_formula_becomes_plain_text(tex, plain):
    assert search.plain_maths(tex) == plain
