from playwright.sync_api import expect

from tests.browser.visitor import fill, press
from tests.service.harness import ok


def act(page, on, action, button):
    press(page, f"Actions for {on}")
    page.get_by_role("menuitem", name=action).click()
    page.get_by_role("dialog").get_by_role("button", name=button).click()


def test_an_admin_looks_after_organisations_users_and_tokens(site, visit):
    visitor = visit()
    page = visitor.sign_in(site.admin, "/admin/organisations")
    press(page, "Add an organisation")
    fill(page, {"Name": "Sun & <Sons>"})
    press(page, "Add")
    act(page, "Sun & <Sons>", "Invite someone", "Create the link")
    fitter = site.accept(page.get_by_role("textbox", name="Link").input_value().partition("#")[2], "Roof fitter")
    visitor.audit()
    press(page, "Done")
    visitor.expect_refusal(409)
    act(page, "Sun & <Sons>", "Delete", "Delete")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("users")

    page.goto("/admin/users")
    page.get_by_label("Search users").fill("sons")
    expect(page.get_by_role("listitem")).to_contain_text(["Roof fitterInstaller"])
    act(page, "Roof fitter", "Lock out", "Lock out")
    expect(page.get_by_role("listitem")).to_contain_text(["Locked out"])
    assert fitter.api.get("/session").status_code == 401
    visitor.audit()

    press(page, "Tokens")
    press(page, "New token")
    fill(page, {"What it is for": "Reports"})
    press(page, "Create")
    script = site.client(page.get_by_role("textbox", name="Token", exact=True).input_value())
    press(page, "Done")
    assert ok(script.get("/session"))["user"]["role"] == "admin"
    press(page, "Revoke Reports")
    press(page, "Revoke")
    expect(page.get_by_text("Reports")).to_have_count(0)
    assert script.get("/session").status_code == 401


def test_a_user_changes_their_password_and_is_kept_out_of_the_admin_page(site, visit):
    user, visitor = site.user("installer"), visit(width=390)
    page = visitor.sign_in(user, "/admin")
    expect(page).to_have_url("/homes")
    page.goto("/account")
    visitor.expect_refusal(422)
    fill(page, {"Present password": "not it", "New password": "a much better password"})
    press(page, "Change password")
    expect(page.get_by_label("Present password")).to_have_accessible_description("Is wrong")
    fill(page, {"Present password": user.password})
    press(page, "Change password")
    expect(page.get_by_text("Saved")).to_be_visible()
    ok(site.client().post("/session", json={"email": user.email, "password": "a much better password"}))
