"""The page's main paths, in headless Chromium, on systems that a Markov chain solves."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import perdure
from perdure.assessment.wording import summarise

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
SETTINGS = {"drives.afr": "1%", "repair.rebuild": "exp:24h"}
MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def tab(browser, api):
    context = browser.new_context(base_url=str(api.base_url), viewport=viewport_of(1200))
    # The page opens on a system that is simulated, which these tests have no time for.
    context.route(
        lambda url: url.endswith("/"),
        lambda route: route.fulfill(response=(reply := route.fetch()), body=exact(reply.text())),
    )
    yield context.new_page()
    context.close()


def viewport_of(width):
    return {"width": width, "height": 800}


def exact(html):
    filled = html.replace('name="repair.rebuild"', 'name="repair.rebuild" value="exp:24h"')
    return filled.replace('value="20TB"', "").replace('value="70%"', "").replace('"1.4%"', '"1%"')


@pytest.fixture
def page(tab, api):
    """No test may raise a script error, or ask any other server for anything."""
    faults = []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on(
        "request",
        lambda sent: sent.url.startswith((str(api.base_url), "data:")) or faults.append(sent.url),
    )
    # A new entry in the history, which holds nothing of the last test.
    tab.goto("about:blank")
    tab.set_viewport_size(viewport_of(1200))
    tab.goto("/")
    yield tab
    assert not faults


def field(page, name):
    return page.locator(f'[name="{name}"]:visible')


def press(page, name):
    page.get_by_role("button", name=name).first.press("Enter")


def drop(page, name, text):
    page.evaluate(
        """([name, text]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], name));
            document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }""",
        [name, text],
    )


def pin(page, **values):
    for name, value in values.items():
        field(page, name.replace("_", ".")).fill(value)
    page.get_by_role("button", name=re.compile("Pin to|Update pin")).press("Enter")


def verdict_on(code):
    return summarise(perdure.assess(perdure.System(code=code).replace(SETTINGS))).verdict[0]


def downloaded(page, name):
    with page.expect_download(timeout=60_000) as download:
        press(page, name)
    return Path(download.value.path())


def test_an_answer_follows_its_inputs_and_never_outlives_them(page):
    verdict = page.locator("#verdict")
    expect(verdict).to_contain_text(verdict_on("8+2"))
    expect(page.locator("#plots svg")).to_have_count(3)

    held = []
    page.route("**/api/assess", lambda route: route.fallback() if held else held.append(route))
    page.route("**/api/status", lambda route: route.fulfill(json={"compiling": bool(held)}))
    field(page, "code").fill("8+1")
    assert "Lose" not in page.locator("#answer").inner_text()
    assert page.locator("#plots svg").count() == 0
    expect(page.locator("#compiling")).to_be_visible()

    field(page, "code").fill("8+3")
    expect(verdict).to_contain_text(verdict_on("8+3"))
    held[0].fulfill(status=422, json={"error": "the answer to 8+1, arriving late"})
    expect(page.locator("#plots svg")).to_have_count(3)
    assert verdict_on("8+3") in verdict.inner_text()
    expect(page.locator("#compiling")).to_be_hidden()
    page.unroute_all()


def test_an_error_stands_at_its_field_in_the_forms_words(page):
    page.set_viewport_size(viewport_of(360))
    field(page, "drives.afr").fill("2")
    expect(field(page, "drives.afr")).to_have_accessible_description(
        re.compile("^Failures a year: .*ambiguous")
    )
    expect(page.locator("#field-error")).to_be_in_viewport()
    page.get_by_role("radio", name="Paste or drop").check()
    field(page, "pasted").fill("Volume Name: gv0\nType: Distributed-Replicate\nBrick1: a:/b\n")
    expect(field(page, "pasted")).to_have_accessible_description(re.compile("pasted text"))
    assert "--" not in page.locator("#field-error").inner_text()


def test_a_failed_request_is_made_again(page):
    expect(page.locator("#verdict")).to_contain_text(verdict_on("8+2"))
    page.route("**/api/assess", lambda route: route.fulfill(status=504, json={"error": "late"}))
    field(page, "code").fill("8+1")
    expect(page.locator("#verdict")).to_contain_text("late")
    page.unroute_all()
    press(page, "Try again")
    pin(page)
    field(page, "code").fill("8+3")
    expect(page.locator("#verdict")).to_contain_text(verdict_on("8+3"))
    page.route("**/api/*", lambda route: route.abort())
    pin(page)
    expect(page.locator("#comparison")).to_contain_text("does not answer")
    page.unroute_all()
    expect(page.locator("#comparison")).to_contain_text("B: 8+3")


def test_inputs_and_pins_outlast_a_reload_and_a_link(page):
    press(page, "Share link")
    link = page.locator("#link").input_value()
    pin(page, code="rep3")
    pin(page)
    expect(page.locator("#notice")).to_contain_text("already pinned")
    pin(page, drives_afr="3%", mission="5y")
    assert page.locator("#notice").inner_text() == ""
    comparison = page.locator("#comparison")
    expect(comparison).to_contain_text("B: rep3, period 5y, failures a year 3%")
    expect(comparison).to_contain_text("periods differ")

    page.reload()
    expect(field(page, "drives.afr")).to_have_value("3%")
    page.evaluate("link => { location.href = link }", link)
    expect(field(page, "code")).to_have_value("8+2")
    expect(page.locator("#pins li")).to_have_count(2)
    page.go_back()
    expect(field(page, "code")).to_have_value("rep3")

    press(page, "Edit A")
    expect(field(page, "drives.afr")).to_have_value("1%")
    pin(page, code="rep4")
    expect(comparison).to_contain_text("A: rep4")
    expect(page.locator("#pins li")).to_have_count(2)


def test_the_worst_pool_leads_even_after_another_was_chosen(page):
    spec = 'code = "{}"\ndrives = {{ failed = {} }}\nrepair = {{ rebuild = "exp:1d" }}'.format
    drop(page, "safe.toml", spec("rep3", []))
    drop(page, "poor.toml", spec("8+0", []))
    drop(page, "again.toml", spec("8+0", []))
    expect(page.locator("#notice")).to_contain_text("here already")
    expect(page.locator("#pools b")).to_have_text(["Weak poor", "Sound safe"])
    page.locator("#pools button").last.click()
    drop(page, "gone.toml", spec("rep2", [0, 1]))
    expect(page.locator("#pools [aria-pressed=true]")).to_contain_text("Lost gone")


def test_what_changes_the_reading_stands_with_the_verdict(page):
    text = (EXAMPLES / "zpool-status.txt").read_text()
    drop(page, "status.txt", text.replace("No known data errors", "3 data errors, use '-v'"))
    field(page, "maintenance.stop").fill("drive")
    verdict = page.locator("#verdict")
    for words in ("permanent data errors", "taken to hold 12", "Taken as", "Stop"):
        expect(verdict).to_contain_text(words)
    assert not re.search(r"--\w", page.locator("#answer").inner_text())


def test_a_dropped_log_is_fitted_and_backtested(page):
    page.locator("#chooser").set_input_files(EXAMPLES / "failure-log.csv")
    expect(field(page, "log.column")).to_have_value("enclosure")
    field(page, "log.drives").fill("4800")
    field(page, "log.size").fill("40")
    fit = perdure.fit(
        EXAMPLES / "failure-log.csv", drives=4800, within="enclosure=enclosure:40", holdout="50%"
    )
    expect(page.locator("#fitted")).to_contain_text(fit._summary().verdict[0])
    expect(page.locator("#fitted")).to_contain_text("Forecast")
    assert page.locator("#fitted img").evaluate("image => image.decode().then(() => true)")
    field(page, "log.drives").fill("many")
    expect(field(page, "log.drives")).to_have_attribute("aria-invalid", "true")


def test_pins_are_compared_and_travel_in_a_link(page):
    for code in ("mirror:3", "rep3"):
        field(page, "code").fill(code)
        field(page, "code").press("Enter")
        press(page, "Pin to compare")
    comparison = page.locator("#comparison")
    expect(comparison).to_contain_text("tie as the least likely")
    press(page, "Share link")
    link = page.locator("#link").input_value()

    page.goto("/#v1.cut-short")
    expect(page.locator("#notice")).to_contain_text("damaged")
    assert page.locator("#verdict").inner_text() == ""
    page.goto(link)
    page.reload()
    expect(page.locator("#verdict")).to_contain_text(verdict_on("rep3"))
    expect(comparison).to_contain_text("A: mirror:3")
    press(page, "Remove A")
    assert "tie" not in comparison.inner_text()
    assert "#" not in page.url


def test_pasted_and_dropped_pools_on_a_phone(page):
    page.set_viewport_size(viewport_of(360))
    page.get_by_role("radio", name="Describe").press("ArrowRight")
    field(page, "pasted").fill(f'name = "{MARKUP}"\ncode = "rep2"')
    drop(page, "other.toml", 'code = "4+2"')
    expect(page.locator("#pools button")).to_have_count(2)
    expect(page.locator("#verdict")).to_contain_text(f"{MARKUP}: rep2")
    press(page, "What should I change?")
    expect(page.locator("#advice table").first).to_contain_text("rep3")
    assert page.locator("main img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.locator("#pools button", has_text="other").press("Enter")
    assert page.locator("#advice").inner_text() == ""
    spec = perdure.load(downloaded(page, "Download spec"))
    assert summarise(perdure.assess(spec)).verdict[0] in page.locator("#verdict").inner_text()
    assert "other: " in downloaded(page, "Download report").read_text()

    page.locator("#chooser").set_input_files(EXAMPLES / "mirror-chain.toml")
    expect(page.locator("#verdict")).to_contain_text("mirror-chain.toml: is a Markov chain")


def test_a_design_meets_its_goal(page):
    page.set_viewport_size(viewport_of(1200))
    page.get_by_role("radio", name="Design").check()
    goal = {"data": "20TB", "nines": "6", "max_width": "4", "drive_price": "100"}
    for name, value in goal.items():
        field(page, name).fill(value)
    page.locator("summary:visible").click()
    field(page, "more").fill('placement.kind = "clustered"\ndrives.ure = 0')
    field(page, "nines").press("Enter")
    # Two 12 TB drives hold the data, and six nines take two more.
    expect(page.locator("#designs tbody tr").first).to_contain_text("2+2clustered4400")
    result = perdure.assess(perdure.load(downloaded(page, "Spec of")))
    assert result.nines >= 6
    field(page, "nines").fill("7")
    assert page.locator("#designs table").count() == 0

    field(page, "for").select_option("zfs")
    press(page, "Find the cheapest")
    rows = page.locator("#designs tbody tr")
    expect(rows.nth(1)).to_be_visible()
    expect(page.locator("#designs pre")).to_have_count(rows.count())
    page.set_viewport_size(viewport_of(360))
    assert page.locator("#designs .scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
