"""The household's page, in Chromium. Its noise is secure, so these tests cannot be seeded."""

import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from driver import serious_findings
from playwright.sync_api import expect
from scipy import stats

from fllinear.kit.page import household_page
from fllinear.privacy.codes import decode_answer, invitation
from fllinear.privacy.collection import Collection, Letter
from fllinear.privacy.tally import tally

pytestmark = pytest.mark.browser

TOWN = Collection("example", 1, ("a", "b", "c"))
FALSE_ALARM = 1e-8
"""For each of four tests, which keeps them well under one in a million together."""


@pytest.fixture
def visit(new_page, tmp_path):
    def open_page(collection=TOWN, *, code=None, before="", width=320, locale="en", **texts):
        path = tmp_path / "household.html"
        path.write_text(household_page(collection, **texts), encoding="utf-8")
        page = new_page(viewport={"width": width, "height": 640}, locale=locale)
        page.add_init_script(before or ";")
        page.goto(f"{path.as_uri()}#{invitation(collection, 0) if code is None else code}")
        return page

    return open_page


def report(page, people):
    page.fill("#people", str(people))
    page.click("#make")
    return page.text_content("#code")


def fit(noise, epsilon):
    """The chi-square p-value against the exact distribution, in bins that each expect over 100 draws."""
    exact = stats.dlaplace(epsilon)
    below = exact.ppf(np.linspace(0.04, 0.5, 8))
    cuts = np.union1d(below, -1 - below)  # 0 gets a bin of its own: samplers go wrong there.
    chances = np.diff([0, *exact.cdf(cuts), 1])
    assert chances.min() * len(noise) > 100
    seen = np.bincount(np.searchsorted(cuts, noise), minlength=len(chances))
    return stats.chisquare(seen, chances * len(noise)).pvalue


@pytest.mark.parametrize("epsilon", [0.1, 1, 3])
def test_the_sampler_is_discrete_laplace_and_a_wrong_scale_is_not(visit, epsilon):
    page = visit(replace(TOWN, epsilon=epsilon), before="Math.random = null")

    def draw(call, times):
        text = page.evaluate(f"Array.from({{length: {times}}}, () => {call}).join()")
        return np.array(text.split(","), dtype=int)

    assert fit(draw("drawNoise()", 40_000), epsilon) > FALSE_ALARM
    for percent in (70, 130):
        wrong = draw(f"discreteLaplace({round(epsilon * 100)}n, {percent}n)", 5_000)
        assert fit(wrong, epsilon) < FALSE_ALARM


def test_the_button_adds_that_noise_and_clips_nothing(visit):
    codes = visit().evaluate("""() => {
        HTMLElement.prototype.focus = () => {};  // It would lay the page out at every turn.
        return Array.from({length: 3000}, () => {
            element("people").value = "1";
            element("make").click();
            const code = element("code").textContent;
            element("again").click();
            return code;
        }).join();
    }""")
    assert fit([decode_answer(code)[1] - 1 for code in codes.split(",")], 1) > FALSE_ALARM


def test_codes_from_links_and_typed_invitations_are_tallied(visit):
    page = visit()
    codes = [report(page, 40_000)]
    page.fill("#invitation", invitation(TOWN, 2).lower().replace("-", " – ").replace("0", "o"))
    assert "number 3" in page.text_content("#location")
    codes.append(report(page, 0))
    result = tally(TOWN, " ".join(codes))
    assert (result.answered.tolist(), result.problems) == ([True, False, True], ())
    assert np.abs(result.values - [40_000, 0, 0]).max() < 30
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_a_thai_phone_gets_the_page_in_thai_with_no_serious_finding(visit):
    letter = Letter(sender="เทศบาล </script><i>", deadline="๓๐ มิถุนายน", return_to="{number} a@example.org")
    town = replace(TOWN, epsilon=10, households=(1, 2, 1), letter=letter)
    thai_digits = str.maketrans("0123456789", "๐๑๒๓๔๕๖๗๘๙")
    page = visit(town, code=invitation(town, 3).translate(thai_digits), width=390, locale="th-TH")
    assert page.get_attribute("html", "lang") == "th"
    assert all(text in page.inner_text("body") for text in (letter.sender, letter.deadline, "แปลด้วยเครื่อง"))
    assert (report(page, "สี่"), page.locator("i").count()) == ("", 0)
    assert "จำนวนเต็ม" in page.inner_text("#people-problem")
    assert not serious_findings(page)
    code = report(page, "๔๐")
    assert tally(town, code).values == pytest.approx([0, 0, 40], abs=2)
    assert letter.return_to in page.inner_text("#result")
    assert not serious_findings(page)
    page.click("#again")
    assert not serious_findings(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.get_by_role("button", name="Español").click()
    assert "¿Cuántas personas" in page.inner_text("#ask")
    assert page.inner_text("#make") == "Crear un segundo código"
    assert page.evaluate("['٤٠', '۴۰', '४०', '４０', '四〇', '𝟜𝟘', '၄၀'].map(typedCount)") == ["40"] * 7
    page.evaluate("document.querySelector('label[for=people]').remove()")
    assert serious_findings(page)  # The check can fail.


def test_only_the_code_is_kept(visit):
    page = visit()
    page.locator("#people").press_sequentially("73519")
    page.keyboard.press("Enter")
    code = page.text_content("#code")
    key = "fllinear:" + invitation(TOWN, 0).replace("-", "")
    stored = (
        "async () => [{...localStorage}, sessionStorage.length, document.cookie, await indexedDB.databases()]"
    )
    assert page.evaluate(stored) == [{key: code}, 0, "", []]
    assert "73519" not in page.content() + page.url
    page.click("#again")
    page.press("#people", "ControlOrMeta+z")
    assert page.input_value("#people") == ""
    page.fill("#people", "73519")
    page.goto("about:blank")
    page.go_back()
    assert (page.input_value("#people"), page.text_content("#code")) == ("", code)


def test_a_second_draw_needs_a_warning_also_in_another_tab(visit):
    page = visit()
    other_tab = page.context.new_page()
    other_tab.goto(page.url)
    code = report(page, 5)
    other_tab.bring_to_front()
    assert report(other_tab, 5000) == code
    other_tab.close()
    page.reload()
    assert page.text_content("#code") == code
    assert not page.is_visible("#make")
    page.click("#again")
    assert "reveals more" in page.inner_text("#warning")
    page.click("#keep")
    assert page.is_visible("#code")
    page.click("#again")
    assert page.is_visible("#warning")
    assert report(page, 5000) != code
    assert not page.is_visible("#make")


def test_without_storage_the_household_is_told_to_write_the_code_down(visit):
    page = visit(before="Object.defineProperty(window, 'localStorage', {get() { throw new Error('off'); }})")
    assert tally(TOWN, report(page, 3)).answered[0]
    assert page.is_visible("#unsaved")
    assert not page.is_visible("#make")


def test_a_bad_invitation_or_count_makes_no_code(visit):
    page = visit()
    for people in ("", "-1", "2.5", "1e3", "two", "100001"):
        assert report(page, people) == ""
        assert "whole number" in page.text_content("#people-problem")
    for code, cause in [
        (invitation(replace(TOWN, epsilon=10), 0), "another privacy level"),
        (invitation(replace(TOWN, id="other"), 0), "another collection"),
        (invitation(replace(TOWN, ids=tuple("abcd")), 3), "not in the collection"),
        (invitation(TOWN, 0).replace("0", "2", 1), "not right"),
        ("%zz", "not right"),
    ]:
        page.goto(f"{page.url.partition('#')[0]}#{code}")
        expect(page.locator("#invitation")).to_have_value(code)
        assert report(page, 3) == ""
        assert cause in page.text_content("#invitation-problem")


@pytest.mark.parametrize(("epsilon", "weak"), [(1, False), (5, True)])
def test_a_weak_epsilon_is_owned_up_to(epsilon, weak):
    assert ("very little noise" in household_page(replace(TOWN, epsilon=epsilon))) == weak


def test_a_hosted_page_sends_no_request_and_could_not(new_page, tmp_path):
    (tmp_path / "household.html").write_text(household_page(TOWN), encoding="utf-8")
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            page, messages = new_page(), []
            page.on("console", lambda message: messages.append(message.text))
            page.goto(f"http://127.0.0.1:{server.server_port}/household.html#{invitation(TOWN, 1)}")
            assert tally(TOWN, report(page, 4)).answered[1]
            assert messages == []  # A request that the policy had to stop would be logged.
            assert page.evaluate("fetch('/household.html').then(() => 'sent', () => 'stopped')") == "stopped"
        finally:
            server.shutdown()
    assert (asked, page.blocked) == (["/household.html"], [])
