import pytest
from playwright.sync_api import expect

from tests.browser.visitor import visiting
from tests.service.harness import PASSWORD


def test_a_link_creates_an_account_once_and_the_account_signs_in_again(site, visit):
    link, visitor = site.invitation("installer"), visit(width=390)
    page = visitor.page
    visitor.expect_refusal(422)
    page.goto(link["url"])
    page.get_by_label("Your name").fill("Fitter")
    page.get_by_label("Email").fill("fitter@example.org")
    page.get_by_label("Password").fill("short")
    page.get_by_role("button", name="Create account").click()
    expect(page.get_by_text("Must have 12 to 1000 characters.")).to_be_visible()
    visitor.audit()
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Create account").click()
    expect(page).to_have_url("/homes")

    page.reload()
    page.get_by_role("button", name="Account: Fitter").click()
    page.get_by_role("menuitem", name="Sign out").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    visitor.expect_refusal(404)
    page.goto(link["url"])
    expect(page.get_by_role("heading", name="This link no longer works")).to_be_visible()

    visitor.expect_refusal(401)
    page.get_by_role("link", name="Go to sign-in").click()
    page.get_by_label("Email").fill("fitter@example.org")
    for password, shown in [("not the password", "or the password is wrong."), (PASSWORD, "Fitter")]:
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        expect(page.locator("body")).to_contain_text(shown)


def test_a_visit_fails_on_console_errors_and_accessibility_findings(site, browser):
    with (
        pytest.raises(AssertionError, match=r"(?s)console: broken.*button-name"),
        visiting(browser, site.url) as visitor,
    ):
        visitor.page.goto("/")
        visitor.page.evaluate("console.error('broken'); document.body.append(document.createElement('button'))")
